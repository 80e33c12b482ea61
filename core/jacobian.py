"""Velocities, accelerations and joint forces from the joint Jacobian, for any group alike.

The unknowns are the rates of each link's (x, y, angle). Every joint gives two linear equations in
them and every input one; the same matrix, with the joints' centripetal and Coriolis terms on the
right, gives the accelerations. All rates are per unit of the drive (a radian, or a length). Its
transpose gives the forces that the joints and inputs need to hold given loads.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mechwright.core.arrays import Complexes, Flags, Floats
from mechwright.core.mechanism import FRAME, Input
from mechwright.core.positions import Positions

_SINGULAR = 1e-11


class Rate(NamedTuple):
    """A first or second derivative of a link's pose."""

    origin: Complexes
    angle: Floats


class Wrench(NamedTuple):
    """A force on a link, at a place in the world, and a couple."""

    link: str
    place: Complexes
    force: Complexes | Floats | complex
    couple: Floats | float = 0.0


class Reactions(NamedTuple):
    """What holds loads: each input's torque or force on the link that it moves, the drive's first.

    `pins` is the force of a pin on each of its links, by (link, pin). `slides` is the guide's force
    on the slider, at its origin and to the left of the line, and its couple.
    """

    inputs: tuple[Floats, ...]
    pins: Mapping[tuple[str, str], Complexes]
    slides: Mapping[str, tuple[Floats, Floats]]


class Rates(NamedTuple):
    """Each link's velocity and acceleration; NaN where the chain is broken or at a dead point."""

    positions: Positions
    velocities: Mapping[str, Rate]
    accelerations: Mapping[str, Rate]
    jacobian: Floats
    regular: Flags

    def velocity(self, link: str, arm: Complexes) -> Complexes:
        """The velocity of the point at `arm` (in world axes) from a link's origin."""
        return self.velocities[link].origin + 1j * self.velocities[link].angle * arm

    def acceleration(self, link: str, arm: Complexes) -> Complexes:
        """The acceleration of that point."""
        second = self.accelerations[link]
        return second.origin + (1j * second.angle - self.velocities[link].angle ** 2) * arm

    def reactions(self, loads: Iterable[Wrench]) -> Reactions:
        """The forces that balance these loads, without friction."""
        mechanism, poses = self.positions.mechanism, self.positions.poses
        links = [link for link in mechanism.links if link != FRAME]
        right = np.zeros(self.jacobian.shape[:-1])
        for link, place, force, couple in loads:
            if link != FRAME:
                moment = ((place - poses[link].origin).conj() * force).imag + couple
                for k, part in enumerate((force.real, force.imag, moment), 3 * links.index(link)):
                    right[..., k] -= part
        found = iter(_solve(self.jacobian.swapaxes(-1, -2), right, self.regular))
        inputs = tuple(next(found) for _ in range(1 + len(mechanism.adjustments)))
        slides = {name: (next(found), next(found)) for name in mechanism.slides}
        pins: dict[tuple[str, str], Complexes] = {}
        for pin in mechanism.pins:
            first, *others = mechanism.owners[pin]
            pins |= {(link, pin): next(found) + 1j * next(found) for link in others}
            pins[first, pin] = -np.sum([pins[link, pin] for link in others], axis=0)
        return Reactions(inputs, pins, slides)


def rates(positions: Positions, shape: tuple[int, int]) -> Rates:
    """Differentiate positions of the given (candidates, steps) shape twice."""
    links = [link for link in positions.mechanism.links if link != FRAME]
    still = dict.fromkeys(
        positions.mechanism.links, Rate(np.zeros(shape, complex), np.zeros(shape))
    )
    matrix = np.zeros((*shape, 3 * len(links), 3 * len(links)))
    for row, (terms, _) in enumerate(_equations(positions, still)):
        for link, (shift, turn) in terms.items():
            if link != FRAME:
                for k, term in enumerate((shift.real, shift.imag, turn), 3 * links.index(link)):
                    matrix[..., row, k] = term
    regular = np.ones(shape, bool)
    for margin in positions.margins:
        regular &= margin > _SINGULAR
    matrix[~regular] = np.eye(matrix.shape[-1])

    def solve(right: Floats) -> dict[str, Rate]:
        x = _solve(matrix, right, regular)
        found = (Rate(x[k] + 1j * x[k + 1], x[k + 2]) for k in range(0, len(x), 3))
        return still | dict(zip(links, found, strict=True))

    right = np.zeros(matrix.shape[:-1])
    right[..., 0] = 1
    velocities = solve(right)
    for row, (_, bias) in enumerate(_equations(positions, velocities)):
        right[..., row] = -bias
    return Rates(positions, velocities, solve(right), matrix, regular)


def _solve(matrix: Floats, right: Floats, regular: Flags) -> Floats:
    """The unknowns along the first axis."""
    return np.where(
        regular, np.moveaxis(np.linalg.solve(matrix, right[..., None])[..., 0], -1, 0), np.nan
    )


_Equation = tuple[dict[str, tuple[Complexes | complex, Floats | float]], Floats | float]


def _equations(positions: Positions, velocities: Mapping[str, Rate]) -> Iterator[_Equation]:
    """Each scalar condition, the drive's first.

    One is its gradient by link (with respect to the origin, as a vector, and to the angle), and the
    part of its second derivative that holds no acceleration.
    """
    mechanism, poses = positions.mechanism, positions.poses

    def twist(base: str, link: str) -> _Equation:
        return {base: (0j, -1.0), link: (0j, 1.0)}, 0.0

    def offset(name: str, axis: complex) -> _Equation:
        """The slider's origin in the guide line's axes: along it (axis 1) or across (axis i)."""
        guide, slider = mechanism.slides[name].guide, mechanism.slides[name].slider
        along = positions.guide(name).direction * axis
        arm = (poses[slider].origin - poses[guide].origin) * along.conj()
        speed = (velocities[slider].origin - velocities[guide].origin) * along.conj()
        spin = velocities[guide].angle
        bias = 2 * spin * speed.imag - spin**2 * arm.real
        return {guide: (-along, arm.imag), slider: (along, 0.0)}, bias

    inputs: list[Input] = [mechanism.drive, *mechanism.adjustments.values()]
    for joint in inputs:
        yield twist(*mechanism.ends(joint)) if joint.slide is None else offset(joint.slide, 1)
    for name, slide in mechanism.slides.items():
        yield offset(name, 1j)
        yield twist(slide.guide, slide.slider)
    for pin in mechanism.pins:
        first, *others = mechanism.owners[pin]
        arms = {k: poses[k].turn * positions.dimensions.points[k, pin] for k in (first, *others)}
        for link in others:
            for axis in (1 + 0j, 1j):
                a, b = arms[first] * axis.conjugate(), arms[link] * axis.conjugate()
                bias = velocities[first].angle ** 2 * a.real - velocities[link].angle ** 2 * b.real
                yield {first: (-axis, a.imag), link: (axis, -b.imag)}, bias
