"""Pipelines: steps that compose, and their execution as a stream."""
