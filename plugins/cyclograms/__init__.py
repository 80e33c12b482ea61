"""Cyclograms: timing diagrams, their limits, and the dynamics of the machine that runs them."""
