"""Structural groups."""
