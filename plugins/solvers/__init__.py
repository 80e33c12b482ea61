"""Optimizers: multistart least squares, minimax, SQP, differential evolution and a grid scan."""
