"""Six plugins for Mechwright. Each module is imported only when its plugin is asked for."""
