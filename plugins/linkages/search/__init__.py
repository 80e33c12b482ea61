"""The search for linkages: their formulations for the driver, and the choice among layouts."""
