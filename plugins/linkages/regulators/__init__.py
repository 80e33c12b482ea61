"""Adjustable linkages. A regulator is a joint that is set, and then held while the drive runs.

A knot is a setting of the regulators that is searched: a candidate has variables for each knot. A
member is a combination of settings at which a candidate is evaluated. Members are the knots, or
with independent regulators every combination of their knots.
"""
