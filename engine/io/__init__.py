"""Reading and writing files, tables, drawings, formulas and targets."""
