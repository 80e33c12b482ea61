"""The shape of a phase's move: a motion law with its parameters, or constant velocity."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from mechwright.core import Floats, InputError, Plugins
from mechwright.engine import Law, located
from mechwright.plugins.cyclograms.keys import PhaseKeys

UNIFORM = "uniform"
"""The law's name for constant velocity, which starts and stops with an impact."""


@attrs.frozen(eq=False)
class MoveShape:
    """A motion law with its parameters. `law` is None for constant velocity."""

    law: Law | None
    options: Mapping[str, Any]
    parameters: tuple[float, ...]

    def at(self, k: Floats) -> Floats:
        """Return the lift, speed and acceleration at fractions `k`, shaped (3, points)."""
        if self.law is None:
            return np.array([k, 0 * k + 1, 0 * k])
        return self.law.at(k, np.array([self.parameters]))[:3, 0]

    def to_data(self) -> dict[str, Any]:
        """Return the law's keys, which a cam's phase takes too."""
        data = {"law": self.law.name if self.law else UNIFORM, "law_options": dict(self.options)}
        return {k: v for k, v in (data | {"parameters": list(self.parameters)}).items() if v}


def shape_finder(plugins: Plugins) -> Callable[[PhaseKeys], MoveShape]:
    """Return a function that reads a phase's shape. Phases with the same law share one."""
    found: dict[str, MoveShape] = {}

    def shape(keys: PhaseKeys) -> MoveShape:
        if (key := repr((keys.law, keys.law_options, keys.parameters))) not in found:
            with located(place="law"):
                uniform = keys.law == UNIFORM
                law = None if uniform else Law.of(keys.law or "", plugins, keys.law_options)
            usual = tuple(law.usual[0].tolist()) if law else ()
            given = usual if keys.parameters is None else keys.parameters
            if len(given) != len(usual):
                cause = f'"{keys.law}" has {len(usual)} parameters, not {len(given)}'
                raise InputError(cause, place="parameters")
            found[key] = MoveShape(law, keys.law_options, given)
        return found[key]

    return shape
