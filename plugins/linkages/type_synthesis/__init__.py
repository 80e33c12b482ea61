"""The search over every structure, for a problem that names none."""
