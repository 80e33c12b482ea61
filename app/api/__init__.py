"""The public Python functions. The command line is a thin layer over them."""

from mechwright.api import notebook as notebook
from mechwright.api.arguments import installed, load, register
from mechwright.api.atlases import identify, structures
from mechwright.api.designs import compare_laws, report, round_dimensions, solve
from mechwright.api.exports import export
from mechwright.api.mechanisms import analyze, assemblies, forces, simulate, tolerances
from mechwright.api.saving import save

__all__ = [
    "analyze",
    "assemblies",
    "compare_laws",
    "export",
    "forces",
    "identify",
    "installed",
    "load",
    "register",
    "report",
    "round_dimensions",
    "save",
    "simulate",
    "solve",
    "structures",
    "tolerances",
]
