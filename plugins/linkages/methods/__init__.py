"""Synthesis methods, which find the candidates that a linkage task then refines."""
