"""The synthesis driver: starts, successive halving, refinement, verification and ranking."""
