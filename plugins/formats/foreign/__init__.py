"""Import of mechanisms that other programs saved."""
