"""Enumerators of kinematic chains, mechanisms, adjustable chains and Assur groups."""
