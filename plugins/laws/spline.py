"""A motion law that is a spline through free displacements."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from attrs.validators import ge, le

from mechwright.core import Floats, Variable
from mechwright.plugins.laws.polynomials import Polynomial345


@attrs.frozen(kw_only=True)
class Spline:
    """A quintic spline whose parameters are its lifts at evenly spaced inner knots.

    Velocity and acceleration are zero at the ends, and the jerk is continuous. In the middle of its
    parameters' ranges it is exactly the 3-4-5 law.
    """

    knots: int = attrs.field(default=5, validator=[ge(1), le(15)])

    def variables(self) -> tuple[Variable, ...]:
        nominal = Polynomial345().derivatives(self._knot_times[1:-1], np.empty((1, 0)))[0, 0]
        half_range = np.sqrt(nominal * (1 - nominal))
        ranges = zip((nominal - half_range).tolist(), (nominal + half_range).tolist(), strict=True)
        return tuple(Variable(f"a{j}", *ends) for j, ends in enumerate(ranges, 1))

    def derivatives(self, k: Floats, free: Floats) -> Floats:
        values = np.array([self._basis(k, order).T for order in range(4)])
        return np.asarray(free @ values[:, 1:-1] + values[:, -1:])

    @property
    def _knot_times(self) -> Floats:
        return np.linspace(0, 1, self.knots + 2)

    @cached_property
    def _basis(self) -> Any:
        """The cardinal basis: for each knot, the spline that is 1 there and 0 at the others."""
        from scipy.interpolate import make_interp_spline

        count = len(self._knot_times)
        rest: Any = [(order, np.zeros(count)) for order in (1, 2)]
        return make_interp_spline(self._knot_times, np.eye(count), k=5, bc_type=(rest, rest))
