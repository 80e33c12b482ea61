"""Position, velocity and acceleration analysis of planar linkages."""
