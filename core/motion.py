"""The outcome of a simulation, as users and plugins read it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import attrs

from mechwright.core.arrays import Flags, Floats


@attrs.frozen(eq=False, repr=False)
class Motion(ABC):
    """A mechanism, or a batch of its variants, at each value of `drive`, in one assembly.

    Answers have one row a step, behind one leading axis for the variants if there are any. They
    are NaN where the chain is broken. Angles are degrees; rates are per radian of a turning drive,
    or per unit length of a sliding one. A large batch is worked out in blocks when asked for, so
    it takes no more memory than the answer does.
    """

    drive: Floats

    def point(self, name: str) -> Floats:
        """A point's (x, y)."""
        return self.points([name])[..., 0, :]

    @abstractmethod
    def points(self, names: Sequence[str] = ()) -> Floats:
        """Several points, or else all, along the axis before (x, y). It takes one pass."""

    @abstractmethod
    def velocity(self, name: str) -> Floats:
        """A point's velocity. At a dead point it is NaN."""

    @abstractmethod
    def acceleration(self, name: str) -> Floats:
        """A point's acceleration while the drive runs evenly. At a dead point it is NaN."""

    @abstractmethod
    def origin(self, link: str) -> Floats:
        """The (x, y) of a link's origin."""

    @abstractmethod
    def angle(self, link: str) -> Floats:
        """The direction of a link's x axis, without jumps of 360° from one step to the next."""

    @abstractmethod
    def angular_velocity(self, link: str) -> Floats:
        """A link's speed ratio: radians per unit of the drive."""

    @abstractmethod
    def angular_acceleration(self, link: str) -> Floats:
        """The rate of `angular_velocity`."""

    @abstractmethod
    def travel(self, slide: str) -> Floats:
        """How far a slider's origin is along its guide, from the guide's `through` point."""

    @abstractmethod
    def signs(self, link: str) -> Floats:
        """The assembly criteria of a link's group, along a last axis: 1, −1, or 0 if in doubt."""

    @property
    @abstractmethod
    def transmission_angle(self) -> Floats:
        """The least transmission angle among the groups."""

    @property
    @abstractmethod
    def closed(self) -> Flags:
        """At which steps the chain is assembled."""
