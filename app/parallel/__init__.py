"""Running jobs on worker processes or a cluster, with checkpoints."""
