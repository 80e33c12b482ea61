"""The colours of SVG and GIF pictures."""

INK, SOFT, RULE, PAPER = "#1b2330", "#5d6878", "#e2e5ea", "#ffffff"
LINK, DRIVE, GUIDE, PATH, TARGET = "#55657d", "#0f8a7e", "#aeb3bb", "#2563d9", "#dd4b1f"
