"""A mechanism in one assembly mode: the entry point to all of its kinematics."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from mechwright.core import Floats, InputError, Ints, Mechanism, Motion, Plugins
from mechwright.core.errors import unknown
from mechwright.engine.kinematics.assembly_modes import (
    choose_assembly,
    mechanisms_at,
    mechanisms_on,
)
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.cycle_scan import CycleScan
from mechwright.engine.kinematics.positions import Configuration, Dimensions, Positions, input_scale
from mechwright.engine.kinematics.simulation import Simulation
from mechwright.engine.kinematics.variants import vary_dimensions


@attrs.frozen(eq=False)
class Assembly:
    """A mechanism, or a batch of its variants, that stays in one assembly mode.

    Attributes:
        chain: The mechanism, split into Assur groups.
        branches: Each group's branch, shaped (candidates or 1, groups).
        dimensions: The numbers of the batch. By default they are the mechanism's own.
        reference: Where each candidate's links stand at one value of the drive. Groups larger than
            a dyad are followed from there. By default it is the mechanism's own start.

    Example:
        >>> import mechwright as mw
        >>> assembly = Assembly.of(mw.load("examples/slider-crank.toml"), mw.Registry())
        >>> batch = assembly.varied({"crank.A": [[10, 0], [15, 0]]})
        >>> batch.positions(np.array([[0.0, 90.0, 180.0]])).point("A").shape
        (2, 3)
    """

    chain: Chain
    branches: Ints
    dimensions: Dimensions = attrs.Factory(lambda self: self.chain.dimensions, takes_self=True)
    reference: Configuration | None = None

    @classmethod
    def of(cls, mechanism: Mechanism, plugins: Plugins) -> Self:
        """Build the position solver and select the assembly mode that the mechanism names.

        Raises:
            InputError: If its mobility is wrong, or it cannot be assembled at the drive's start.
        """
        return cls.nearest(Chain.of(mechanism, plugins))

    @classmethod
    def nearest(cls, chain: Chain) -> Self:
        """Select the mode of a chain that is nearest to its mechanism's `assembly` points."""
        return cls(chain, choose_assembly(chain))

    @property
    def mechanism(self) -> Mechanism:
        """The mechanism, as it was given."""
        return self.chain.mechanism

    @property
    def settings(self) -> Floats:
        """The adjustments' values in the mechanism, in its order: degrees or lengths."""
        return np.array([each.value for each in self.mechanism.adjustments.values()])

    @property
    def setting_ranges(self) -> Floats:
        """The adjustments' least and greatest values, shaped (2, adjustments)."""
        ranges = [each.range or [each.value] * 2 for each in self.mechanism.adjustments.values()]
        return np.reshape(ranges, (-1, 2)).T

    @cached_property
    def at_start(self) -> Positions:
        """The positions of the mechanism's own links at the drive's start."""
        found = self.chain.reference_configuration(self.branches)
        return Positions(self.mechanism, found.dimensions, found.poses, found.margins)

    def varied(self, dimensions: Dimensions | Mapping[str, ArrayLike]) -> Self:
        """Make a batch with other dimensions, on the same branches.

        A mapping has the keys and shapes of the argument `vary` of `mechwright.simulate`.
        """
        if not isinstance(dimensions, Dimensions):
            dimensions = vary_dimensions(self.chain, dimensions)[0]
        return attrs.evolve(self, dimensions=dimensions)

    def at_settings(self, settings: Floats) -> Self:
        """Make a batch with a candidate for each row of settings, shaped (rows, adjustments)."""
        adjustments = enumerate(self.mechanism.adjustments.items())
        inner = {name: settings[:, k, None] * input_scale(each) for k, (name, each) in adjustments}
        return self.varied(attrs.evolve(self.dimensions, settings=inner))

    def adjusted(self, settings: Mapping[str, float]) -> Self:
        """Set some adjustments to new values, in degrees or lengths, and keep the assembly mode.

        Raises:
            InputError: If one is unknown or out of its range, or the chain then breaks.
        """
        held = dict(self.mechanism.adjustments)
        for name, value in settings.items():
            if name not in held:
                raise InputError(unknown("adjustment", name, held))
            held[name] = attrs.evolve(held[name], value=value)
        chain = attrs.evolve(self.chain, mechanism=attrs.evolve(self.mechanism, adjustments=held))
        moved = self.varied(chain.dimensions).place(chain.start)
        if not moved.closed.all():
            raise InputError("at this setting it cannot be assembled at the drive's start")
        (mechanism,) = mechanisms_at(
            chain, Configuration(chain.start, chain.dimensions, moved.poses)
        )
        return self.nearest(attrs.evolve(chain, mechanism=mechanism))

    def place(self, drive: Floats) -> Positions:
        """Place the links for drive values in radians or lengths, shaped (candidates or 1, steps).

        Where the chain is broken, a margin is negative and the links are as near as they get.
        """
        return self.chain.run(drive, self.branches, self.dimensions, self.reference)

    def positions(self, drive: Floats) -> Positions:
        """Place the links as `place` does, for drive values in degrees or lengths."""
        return self.place(drive * input_scale(self.mechanism.drive))

    def motion(self, drive: Floats) -> Motion:
        """Simulate one candidate at drive values in degrees or lengths, shaped (steps,)."""
        return Simulation(drive, self.chain, self.branches, self.dimensions)

    def scan(self, low: float, high: float) -> CycleScan:
        """Search the mechanism's own motion for breaks and extremes, between two drive values."""
        return CycleScan.of(self.chain, self.branches, low, high)

    def saved(self) -> Mechanism:
        """Return the mechanism with every moving point's exact place, and its groups' signs."""
        return mechanisms_on(self.chain, self.branches)[0]
