"""Inverse dynamics, reduced inertia and sensitivity analysis, for batches of mechanisms."""
