"""Function generation, path generation and rigid-body guidance: outputs and their errors."""
