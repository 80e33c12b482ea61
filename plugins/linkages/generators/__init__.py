"""What each task asks of a linkage's output, and how that is measured."""
