"""Metrics: the quantities of a linkage that a problem can limit, minimize or maximize."""
