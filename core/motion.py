"""The outcome of a simulation, as users and plugins read it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import attrs

from mechwright.core.arrays import Flags, Floats


@attrs.frozen(eq=False, repr=False)
class Motion(ABC):
    """The motion of a mechanism, or of a batch of its variants, in one assembly mode.

    Results are shaped (steps,) or (steps, 2), after a leading axis for any variants, and are NaN
    where the chain cannot close. Angles are in degrees. Rates are per radian of a turning drive, or
    per unit length of a sliding one. An unknown name raises `InputError`. A large batch is computed
    on demand and in blocks, so it takes no more memory than the result.

    Attributes:
        drive: The drive's value at each step, in degrees or lengths.

    Example:
        >>> import mechwright as mw
        >>> mw.simulate("examples/hoecken.toml", 4).point("A")[1].round(9)
        array([0., 1.])
    """

    drive: Floats

    def point(self, name: str) -> Floats:
        """Return a point's (x, y)."""
        return self.points([name])[..., 0, :]

    @abstractmethod
    def points(self, names: Sequence[str] = ()) -> Floats:
        """Return the named points, or else all, in one pass: shaped (steps, points, 2)."""

    @abstractmethod
    def velocity(self, name: str) -> Floats:
        """Return a point's velocity. At a dead point it is NaN."""

    @abstractmethod
    def acceleration(self, name: str) -> Floats:
        """Return a point's acceleration at constant drive speed. At a dead point it is NaN."""

    @abstractmethod
    def origin(self, link: str) -> Floats:
        """Return the (x, y) of a link's origin."""

    @abstractmethod
    def angle(self, link: str) -> Floats:
        """Return the direction of a link's x axis, without jumps of 360° between steps."""

    @abstractmethod
    def angular_velocity(self, link: str) -> Floats:
        """Return a link's velocity ratio, in radians per unit of the drive."""

    @abstractmethod
    def angular_acceleration(self, link: str) -> Floats:
        """Return the derivative of `angular_velocity` with respect to the drive."""

    @abstractmethod
    def travel(self, slide: str) -> Floats:
        """Return the distance of a slider's origin along its guide, from the `through` point."""

    @abstractmethod
    def signs(self, link: str) -> Floats:
        """Return the assembly criteria of a link's group on a last axis: ±1, or 0 near zero."""

    @property
    @abstractmethod
    def transmission_angle(self) -> Floats:
        """The least transmission angle among the groups."""

    @property
    @abstractmethod
    def closed(self) -> Flags:
        """The steps at which the chain is assembled."""
