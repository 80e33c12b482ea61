"""Reports and drawings of mechanisms, forces, tolerances and motion laws."""
