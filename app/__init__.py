"""Mechwright designs planar mechanisms from the motion they must make.

The names below are loaded on first use, so that the command line starts at once. Plugins build on
`mechwright.core`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mechwright.version import __version__ as __version__

if TYPE_CHECKING:
    from mechwright import steps
    from mechwright.accuracy import Tolerances
    from mechwright.analysis import Analysis
    from mechwright.api import (
        analyze,
        assemblies,
        compare_laws,
        export,
        forces,
        identify,
        load,
        register,
        round_dimensions,
        save,
        simulate,
        solve,
        structures,
        tolerances,
    )
    from mechwright.catalogue.catalogue import Catalogue
    from mechwright.catalogue.entry import Entry, Traits
    from mechwright.core import (
        Atlas,
        Design,
        InputError,
        Mechanism,
        MechwrightError,
        Motion,
        NoDesignError,
        PluginError,
        Problem,
        Result,
    )
    from mechwright.core.mechanism import Adjustment, Drive, Load, Mass, Slide
    from mechwright.dynamics import Forces
    from mechwright.laws import Laws
    from mechwright.pipeline import Pipeline
    from mechwright.registry import Registry
    from mechwright.running import StepError
else:
    _HOMES = (
        "api",
        "core",
        "core.mechanism",
        "registry",
        "analysis",
        "accuracy",
        "dynamics",
        "laws",
        "running",
        "pipeline",
        "catalogue.catalogue",
        "catalogue.entry",
    )

    def __getattr__(name: str) -> object:
        if name == "steps":
            return import_module("mechwright.steps")
        if name in __all__:
            for home in _HOMES:
                if hasattr(module := import_module(f"mechwright.{home}"), name):
                    return getattr(module, name)
        raise AttributeError(f"module 'mechwright' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "Adjustment",
    "Analysis",
    "Atlas",
    "Catalogue",
    "Design",
    "Drive",
    "Entry",
    "Forces",
    "InputError",
    "Laws",
    "Load",
    "Mass",
    "Mechanism",
    "MechwrightError",
    "Motion",
    "NoDesignError",
    "Pipeline",
    "PluginError",
    "Problem",
    "Registry",
    "Result",
    "Slide",
    "StepError",
    "Tolerances",
    "Traits",
    "analyze",
    "assemblies",
    "compare_laws",
    "export",
    "forces",
    "identify",
    "load",
    "register",
    "round_dimensions",
    "save",
    "simulate",
    "solve",
    "steps",
    "structures",
    "tolerances",
]
