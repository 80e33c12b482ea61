"""Methods that find the first candidates of a linkage task."""
