"""What each task asks of an adjustable linkage over its settings."""
