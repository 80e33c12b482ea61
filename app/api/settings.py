"""Setting the adjustments of a mechanism, or selecting one run of a design, before an analysis."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TypeAlias

import attrs
import numpy as np

from mechwright.api.arguments import File, assembly_of, checked_int, mechanism_in
from mechwright.core import Design, InputError, Mechanism, Plugins, Pose, Run, structure
from mechwright.engine import Assembly, Chain, Configuration, located
from mechwright.engine.kinematics.assembly_modes import mechanisms_at

Setting: TypeAlias = Mapping[str, float] | int | None
"""The values of some adjustments by name, the index of a design's run, or None for no change."""


@contextmanager
def assembly_at(
    given: File | Mechanism | Design, setting: Setting, plugins: Plugins | None
) -> Iterator[tuple[Assembly, Run | None]]:
    """Open a mechanism or a design at a setting. Errors in the block name its file.

    Yields:
        The assembly, and the run if the setting is an index.
    """
    with assembly_of(mechanism_in(given), plugins) as assembly:
        run = None
        if isinstance(setting, Mapping):
            assembly = _adjusted(assembly, setting)
        elif setting is not None:
            run = _run_of(given, setting)
            assembly = _adjusted(assembly, run.settings)
        yield assembly, run


def restarted(chain: Chain, mechanism: Mechanism, poses: Mapping[str, Pose]) -> Assembly:
    """Assemble an edited copy of a chain's mechanism, whose links have these poses at its start."""
    chain = attrs.evolve(chain, mechanism=mechanism)
    (posed,) = mechanisms_at(chain, Configuration(chain.start, chain.dimensions, poses))
    return Assembly.nearest(attrs.evolve(chain, mechanism=posed))


def _run_of(given: object, index: int) -> Run:
    if not isinstance(index, int | np.integer):
        cause = f"expected adjustments' values by name, or a run's index, found {index!r:.60}"
    elif not isinstance(given, Design):
        cause = "a number picks a run of a result's design, and this is a single mechanism"
    elif not given.mechanism.adjustments:
        cause = "the mechanism has no adjustments"
    elif checked_int(index, "setting") >= len(given.runs):
        cause = f"there is no such run: the design has {len(given.runs)}"
    else:
        return given.runs[index]
    raise InputError(cause, place="setting")


def _adjusted(assembly: Assembly, setting: Mapping[str, float]) -> Assembly:
    if not setting:
        return assembly
    values = structure(setting, Mapping[str, float], "setting")  # type: ignore[type-abstract]
    with located(place="setting"):
        if not (adjustments := assembly.mechanism.adjustments):
            raise InputError("the mechanism has no adjustments")
        for name in filter(adjustments.__contains__, values):
            low, high = adjustments[name].range or (-np.inf, np.inf)
            if not low <= values[name] <= high:
                allowed = f"from {low:.10g} to {high:.10g}"
                raise InputError(f'"{name}" must be {allowed}, not {values[name]:.10g}')
        return assembly.adjusted(values)
