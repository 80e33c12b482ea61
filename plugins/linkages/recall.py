"""The way back from a saved design to a candidate of its search."""

from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Floats, Ints, Mechanism, Plugins, Run
from mechwright.engine import Chain, Dimensions, choose_assembly
from mechwright.plugins.linkages.parameterization import Fitting, Parts
from mechwright.plugins.linkages.topology import Sketch


@attrs.frozen(eq=False)
class Recall:
    """A mechanism with the run in which it meets the rows.

    A row of `pace` holds the drive's angle at the first row, the output's zero if it has one, and
    the timing's variables.
    """

    fitting: Fitting
    mechanism: Mechanism
    run: Run
    plugins: Plugins

    def candidate(self) -> Floats:
        """It as one row of the fitting's variables."""
        return self.fitting.join(self.parts(self.pace()))

    def pace(self) -> Floats:
        """Its own, with the zero that suits it best."""
        drive, timing = np.radians(self.run.drive), self.fitting.timing
        steps = abs(np.diff(drive[timing.keys]))[: len(timing.variables)]
        zero = np.zeros(int(self.fitting.duty.has_zero))
        pace = np.concatenate([drive[:1], zero, steps])[None]
        pace[:, 1 : 1 + len(zero)] = self.fitting.parts(self.fitting.zeroed(self.parts(pace))).zero
        return pace

    def parts(self, pace: Floats, dimensions: Dimensions | None = None) -> Parts:
        """The candidates that it makes at these paces, and with these dimensions."""
        fitting, (chain, branches) = self.fitting, self._chain
        units, a = fitting.rooms.units, 1 + fitting.duty.has_zero
        stood = chain.run(pace[:, :1], branches, dimensions)
        points, ways = fitting.skeleton.sketch(stood, len(pace))
        sketch = Sketch(units.inward(points), ways / units.heading)
        branches = np.broadcast_to(branches, (len(pace), branches.shape[1]))
        return Parts(sketch, pace[:, 1:a], pace[:, a:], branches, np.full((1, 1), self._way))

    @cached_property
    def _chain(self) -> tuple[Chain, Ints]:
        chain = Chain.of(self.mechanism, self.plugins)
        return chain, choose_assembly(chain)

    @cached_property
    def _way(self) -> int:
        drive, target = np.array(self.run.drive), self.fitting.duty.target
        wanted = np.ones(len(drive) - 1) if target.angles is None else np.diff(target.angles)
        return 1 if np.diff(drive) @ wanted >= 0 else -1
