"""A motion law as its users hold it: found by name, checked once, and shaped on every call."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from mechwright.core import LAW, Floats, MotionLaw, PluginError, Plugins, Variable

_PEAK_STEPS = 20_000
_AT_REST = np.array([[0, 1], [0, 0]])  # the lift, then the speed, at both ends


@attrs.frozen
class Law:
    """A `MotionLaw` plugin with its name and its free parameters."""

    name: str
    plugin: MotionLaw
    variables: tuple[Variable, ...]

    @classmethod
    def of(cls, name: str, plugins: Plugins, options: Mapping[str, Any] | None = None) -> Self:
        """Look a law up, and refuse one that does not go from rest to rest."""
        plugin = plugins.get(LAW, name, options)
        law = cls(name, plugin, tuple(Variable(*each) for each in plugin.variables()))
        if not np.allclose(law.at(np.array([0.0, 1.0]), law.usual)[:2, 0], _AT_REST, atol=1e-9):
            raise PluginError(f"{plugin!r} must go from a lift of 0 to 1, at rest at both ends")
        return law

    @property
    def usual(self) -> Floats:
        """The parameters of its usual form, as one row."""
        return np.array([[(each.low + each.high) / 2 for each in self.variables]])

    def at(self, k: Floats, free: Floats) -> Floats:
        """Lift, speed, acceleration and jerk, shaped (4, candidates, points)."""
        given, found = self.plugin.derivatives(k, free), np.empty((4, len(free), len(k)))
        try:
            found[0], found[1], found[2], found[3] = given
        except (TypeError, ValueError):
            cause = "must give four arrays that broadcast to (candidates, points)"
            raise PluginError(f"{self.plugin!r} {cause}") from None
        if not np.isfinite(found).all():
            raise PluginError(f"{self.plugin!r} gave a value that is not finite")
        return found

    def peaks(self, free: Floats) -> dict[str, float]:
        """Its peak factors for one row of parameters. `power` is speed times acceleration."""
        _, speed, acceleration, jerk = self.at(np.linspace(0, 1, _PEAK_STEPS + 1), free)[:, 0]
        curves = {"speed": speed, "acceleration": acceleration, "jerk": jerk}
        curves["power"] = speed * acceleration
        return {name: float(abs(values).max()) for name, values in curves.items()}
