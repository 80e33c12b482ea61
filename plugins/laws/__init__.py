"""Motion laws: a follower's normalized displacement from one dwell to the next."""
