"""Type synthesis: the candidate structures for a problem that names none."""
