"""Targets: typed as columns, read from a table, worked out from a formula, or traced."""
