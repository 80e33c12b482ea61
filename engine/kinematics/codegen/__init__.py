"""Large batches at the speed of memory: the groups' formulas, traced and compiled as one loop."""
