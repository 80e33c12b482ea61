"""Code generation for large batches: the groups' formulas are traced and compiled as one loop."""
