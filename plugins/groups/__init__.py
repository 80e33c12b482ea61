"""Position solvers for Assur groups: dyads, triads and a numerical solver for any group."""
