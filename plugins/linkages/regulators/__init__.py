"""Linkages with regulators: joints that are set, and then held while the drive runs."""
