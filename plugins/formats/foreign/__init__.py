"""Mechanisms that other programs saved."""
