"""The whole machine as a network of inertias, springs and dampers, in SI units and radians."""
