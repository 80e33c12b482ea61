"""Linkage synthesis tasks."""
