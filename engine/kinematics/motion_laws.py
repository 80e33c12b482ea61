"""Motion laws for their users: looked up by name, with the plugin's answers checked."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from mechwright.core import LAW, Floats, MotionLaw, PluginError, Plugins, Variable

_PEAK_STEPS = 20_000
_AT_REST = np.array([[0, 1], [0, 0]])  # the lift, then the speed, at both ends


@attrs.frozen
class Law:
    """A rest-to-rest motion law, normalized so that both its time k and its lift run from 0 to 1.

    Attributes:
        name: The plugin's name.
        plugin: The `MotionLaw` itself.
        variables: Its free parameters.

    Example:
        >>> import mechwright as mw
        >>> law = Law.of("cycloidal", mw.Registry())
        >>> law.at(np.array([0.5]), law.usual)[:2].ravel().round(9)  # lift and speed
        array([0.5, 2. ])
    """

    name: str
    plugin: MotionLaw
    variables: tuple[Variable, ...]

    @classmethod
    def of(cls, name: str, plugins: Plugins, options: Mapping[str, Any] | None = None) -> Self:
        """Look a law up by name, and set it up with the plugin's `options`.

        Raises:
            InputError: If the name or an option is unknown.
            PluginError: If the law does not go from rest to rest.
        """
        plugin = plugins.get(LAW, name, options)
        law = cls(name, plugin, tuple(Variable(*each) for each in plugin.variables()))
        if not np.allclose(law.at(np.array([0.0, 1.0]), law.usual)[:2, 0], _AT_REST, atol=1e-9):
            raise PluginError(f"{plugin!r} must go from a lift of 0 to 1, at rest at both ends")
        return law

    @property
    def usual(self) -> Floats:
        """The parameters of the law's usual form, shaped (1, variables)."""
        return np.array([[(each.low + each.high) / 2 for each in self.variables]])

    def at(self, k: Floats, free: Floats) -> Floats:
        """Return the lift, speed, acceleration and jerk, shaped (4, candidates, points).

        `k` is shaped (points,), and the parameters `free` (candidates, variables).

        Raises:
            PluginError: If the plugin's answer has the wrong shape or is not finite.
        """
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
        """Return the peak factors for one row of parameters. "power" is speed × acceleration."""
        _, speed, acceleration, jerk = self.at(np.linspace(0, 1, _PEAK_STEPS + 1), free)[:, 0]
        curves = {"speed": speed, "acceleration": acceleration, "jerk": jerk}
        curves["power"] = speed * acceleration
        return {name: float(abs(values).max()) for name, values in curves.items()}
