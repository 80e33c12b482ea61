"""An adjustable mechanism as it is saved, run at any settings. Values here are the file's."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import attrs
import numpy as np

from mechwright.core import Floats, Ints, Mechanism, Motion, Pair, Plugins, Run
from mechwright.engine import Chain, Dimensions, Positions, Simulation, choose_assembly, input_scale
from mechwright.plugins.linkages.critical_angles import lowest

_GRID = {1: 49, 2: 13, 3: 7}  # settings of each regulator from which the least is looked for
_MOST_DIPS = 12
_ZOOMS = 16


class Least(NamedTuple):
    """The least of a quantity, and where it is."""

    value: float
    settings: Mapping[str, float]
    drive: float


@attrs.frozen(eq=False)
class Machine:
    """A chain in its own assembly. Arrays of settings are (any number, adjustments)."""

    chain: Chain
    branches: Ints

    @classmethod
    def of(cls, mechanism: Mechanism, plugins: Plugins) -> Self:
        """It, with the assembly that its file names."""
        chain = Chain.of(mechanism, plugins)
        return cls(chain, choose_assembly(chain))

    @property
    def mechanism(self) -> Mechanism:
        """The chain's."""
        return self.chain.mechanism

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The adjustments."""
        return tuple(self.mechanism.adjustments)

    @cached_property
    def own(self) -> Floats:
        """Their values in the file."""
        return np.array([each.value for each in self.mechanism.adjustments.values()])

    @cached_property
    def ranges(self) -> Floats:
        """Their least values, and their greatest."""
        return np.array([a.range or [a.value] * 2 for a in self.mechanism.adjustments.values()]).T

    def unit(self, name: str) -> str:
        """That of an adjustment."""
        return "°" if self.mechanism.adjustments[name].slide is None else self.mechanism.unit

    def unit_of(self, output: Mapping[str, str]) -> str:
        """That of an output's value."""
        return "°" if output.keys() == {"link"} else self.mechanism.unit

    def text(self, settings: Mapping[str, float]) -> str:
        """Settings in words."""
        return " and ".join(f"{name} = {value:.5g}" for name, value in settings.items())

    def settings_of(self, runs: Sequence[Run]) -> Floats:
        """Those of some runs."""
        return np.array([[run.settings[name] for name in self.names] for run in runs])

    def run(self, settings: Floats, drive: Floats) -> Positions:
        """Its positions. `drive` has a row for each row of settings, or one for all."""
        inner = drive * input_scale(self.mechanism.drive)
        return self.chain.run(inner, self.branches, self._dimensions(settings))

    def motion(self, settings: Floats, drive: Floats) -> Motion:
        """Its motion at one row of settings."""
        return Simulation(drive, self.chain, self.branches, self._dimensions(settings[None]))

    def read(self, settings: Floats, drive: Floats, output: Mapping[str, str]) -> Floats:
        """A slide's travel, or a link's angle within half a turn of that at its start."""
        positions, shape = self.run(settings, drive), (len(settings), drive.shape[1])
        if "slide" in output:
            return np.broadcast_to(positions.travel(output["slide"]), shape)
        start = self.chain.stance(self.branches).poses[output["link"]].turn
        turned = np.angle(positions.poses[output["link"]].turn / start) + np.angle(start)
        return np.broadcast_to(np.degrees(turned), shape)

    def reader(
        self, settings: Floats, output: Mapping[str, str], start: float = 0, way: float = 1
    ) -> Callable[[Floats], Floats]:
        """The same as a function of radians, turned one `way` from a `start`."""
        return lambda turns: self.read(settings, start + way * np.degrees(turns), output)

    def margins(self, settings: Floats, drive: Pair, steps: int = 360) -> Floats:
        """The least over a stretch of the drive at each row of settings. `steps` is even."""
        seen = least_margin(self.run(settings, np.linspace(*drive, steps + 1)[None]))
        seen = np.broadcast_to(seen, (len(settings), steps + 1))
        return np.asarray(lowest(seen[:, :-1:2], seen[:, 1::2], seen[:, 2::2])[0].min(axis=1))

    def least(self, quantity: Callable[[Positions], Floats], drive: Pair, steps: int) -> Least:
        """The least over all settings and a stretch of the drive, between the samples too."""
        from scipy.ndimage import minimum_filter

        low, high = np.column_stack([self.ranges, drive])
        counts = [_GRID[len(self.names)]] * len(self.names) + [steps]
        axes = [np.linspace(*each) for each in zip(low, high, counts, strict=True)]
        grid = np.array(list(itertools.product(*axes[:-1])))
        values = quantity(self.run(grid, axes[-1][None]))
        values = np.broadcast_to(values, (len(grid), steps)).reshape(counts)
        dips = np.flatnonzero(values <= minimum_filter(values, 3, mode="nearest"))
        places = np.unravel_index(dips[np.argsort(values.flat[dips])[:_MOST_DIPS]], counts)
        at = np.column_stack([axis[k] for axis, k in zip(axes, places, strict=True)])
        step = (high - low) / np.maximum(np.subtract(counts, 1), 1)
        around = np.array(list(itertools.product(*((0, -1, 1)[:count] for count in counts))))
        for zoom in 0.6 ** np.arange(1, _ZOOMS + 1):
            near = np.clip(at[:, None] + zoom * step * around, low, high)
            flat = near.reshape(-1, len(counts))
            values = quantity(self.run(flat[:, :-1], flat[:, -1:]))
            values = np.broadcast_to(values, (len(flat), 1)).reshape(len(at), -1)
            at = near[np.arange(len(at)), values.argmin(axis=1)]
        *settings, angle = at[values.min(axis=1).argmin()].tolist()
        return Least(float(values.min()), dict(zip(self.names, settings, strict=True)), angle)

    def _dimensions(self, settings: Floats) -> Dimensions:
        adjustments = enumerate(self.mechanism.adjustments.items())
        inner = {name: settings[:, k, None] * input_scale(each) for k, (name, each) in adjustments}
        return attrs.evolve(self.chain.dimensions, settings=inner)


def least_margin(positions: Positions) -> Floats:
    """That of all the groups."""
    return np.asarray(np.min(np.broadcast_arrays(np.ones((1, 1)), *positions.margins), axis=0))
