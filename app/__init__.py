"""Mechwright designs planar mechanisms from the motion they must make.

The public names are imported on first use, so that the command line starts quickly. Plugins build
on `mechwright.core` and `mechwright.engine`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mechwright import steps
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
        Adjustment,
        Atlas,
        Design,
        Drive,
        InputError,
        Mechanism,
        MechwrightError,
        Motion,
        NoDesignError,
        PluginError,
        Problem,
        Result,
        Slide,
    )
    from mechwright.core.mechanism import Load, Mass
    from mechwright.core.version import __version__ as __version__
    from mechwright.engine.kinematics.analysis import Analysis
    from mechwright.engine.mechanics.forces import Forces
    from mechwright.engine.mechanics.tolerances import Tolerances
    from mechwright.pipeline.composition import Pipeline
    from mechwright.pipeline.execution import StepError
    from mechwright.registry import Registry
    from mechwright.reports.laws import Laws
else:
    _MODULES = (
        "core.version",
        "api",
        "core",
        "core.mechanism",
        "registry",
        "engine.kinematics.analysis",
        "engine.mechanics.tolerances",
        "engine.mechanics.forces",
        "reports.laws",
        "pipeline.execution",
        "pipeline.composition",
        "catalogue.catalogue",
        "catalogue.entry",
    )

    def __getattr__(name: str) -> object:
        if name == "steps":
            return import_module("mechwright.steps")
        if name in __dir__():
            for source in _MODULES:
                if hasattr(module := import_module(f"mechwright.{source}"), name):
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
