"""The curves of drawings that other programs saved as DXF or SVG."""
