"""The motion requirement of each task: what a linkage must do over its settings."""
