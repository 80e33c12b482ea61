"""Velocities, accelerations and joint forces from the joint Jacobian, for any group alike.

The unknowns are the rates of each link's (x, y, angle). Every joint gives two linear equations in
them and every input one; the same matrix, with the joints' centripetal and Coriolis terms on the
right, gives the accelerations. All rates are per unit of the drive (a radian, or a length). Its
transpose gives the forces that the joints and inputs need to hold given loads.

With the links in the order that they are placed, the matrix is block triangular, with a block for
each group. So it is solved a group at a time, and the work grows only as the links do.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, Flags, Floats
from mechwright.core.mechanism import FRAME, Input
from mechwright.engine.kinematics.positions import Positions

_SINGULAR = 1e-11


class Rate(NamedTuple):
    """A first or second derivative of a link's pose."""

    origin: Complexes
    angle: Floats


class Wrench(NamedTuple):
    """A force on a link, applied at a `place` in world axes, and a couple."""

    link: str
    place: Complexes
    force: Complexes | Floats | complex
    couple: Floats | float = 0.0


class Reactions(NamedTuple):
    """The joint forces and input efforts that balance some loads.

    Attributes:
        inputs: Each input's torque or force on the link that it moves, the drive's first.
        pins: The force of a pin on each of its links, by (link, pin).
        slides: The guide's force on the slider, at the slider's origin and to the left of the line,
            and its couple.
    """

    inputs: tuple[Floats, ...]
    pins: Mapping[tuple[str, str], Complexes]
    slides: Mapping[str, tuple[Floats, Floats]]


class Rates(NamedTuple):
    """The velocities and accelerations of a batch, per radian or unit length of the drive.

    Arrays are shaped (candidates, steps), and are NaN where the chain cannot close or is at a dead
    point.

    Attributes:
        positions: The positions that were differentiated.
        velocities: By link, the first derivative of its `origin` (complex) and `angle` (radians).
        accelerations: By link, the second derivatives, at constant drive speed.
        jacobian: The joint Jacobian, which `reactions` reuses.
    """

    positions: Positions
    velocities: Mapping[str, Rate]
    accelerations: Mapping[str, Rate]
    jacobian: "_Jacobian"

    def velocity(self, link: str, arm: Complexes) -> Complexes:
        """Return the velocity of the point at `arm`, in world axes, from a link's origin."""
        return self.velocities[link].origin + 1j * self.velocities[link].angle * arm

    def acceleration(self, link: str, arm: Complexes) -> Complexes:
        """Return the acceleration of the point at `arm`, in world axes, from a link's origin."""
        second = self.accelerations[link]
        return second.origin + (1j * second.angle - self.velocities[link].angle ** 2) * arm

    def reactions(self, loads: Iterable[Wrench]) -> Reactions:
        """Find the joint forces and input efforts that balance these loads, without friction."""
        mechanism, poses = self.positions.mechanism, self.positions.poses
        right = {link: np.zeros((*self.jacobian.regular.shape, 3)) for link in poses}
        for link, place, force, couple in loads:
            moment = ((place - poses[link].origin).conj() * force).imag + couple
            for k, part in enumerate((force.real, force.imag, moment)):
                right[link][..., k] -= part
        found = iter(self.jacobian.multipliers(right))
        inputs = tuple(next(found) for _ in range(1 + len(mechanism.adjustments)))
        slides = {name: (next(found), next(found)) for name in mechanism.slides}
        pins: dict[tuple[str, str], Complexes] = {}
        for pin, (first, *others) in _pins(self.positions):
            pins |= {(link, pin): next(found) + 1j * next(found) for link in others}
            pins[first, pin] = -np.sum([pins[link, pin] for link in others], axis=0)
        return Reactions(inputs, pins, slides)


def rates(positions: Positions) -> Rates:
    """Differentiate positions twice with respect to the drive, in radians or lengths.

    Example:
        >>> import mechwright as mw
        >>> from mechwright.engine import Assembly
        >>> assembly = Assembly.of(mw.load("examples/hoecken.toml"), mw.Registry())
        >>> rates(assembly.at_start).velocities["rocker"].angle.round(9)
        array([[-1.]])
    """
    parts = [part for pose in positions.poses.values() for part in pose]
    shape = np.broadcast_shapes(*map(np.shape, (*parts, *positions.dimensions.points.values())))
    at_rest = dict.fromkeys(positions.poses, Rate(np.zeros((1, 1), complex), np.zeros((1, 1))))
    regular = np.ones(shape, bool)
    for margin in positions.margins:
        regular &= margin > _SINGULAR
    rows = [gradient for gradient, _ in _equations(positions, at_rest)]
    jacobian = _Jacobian(rows, [link for link in positions.poses if link != FRAME], regular)
    velocities = jacobian.solve([1.0] + [0.0] * (len(rows) - 1))
    accelerations = jacobian.solve([-bias for _, bias in _equations(positions, velocities)])
    return Rates(positions, velocities, accelerations, jacobian)


_Gradient = dict[str, tuple[Complexes | complex, Floats | float]]
_Equation = tuple[_Gradient, Floats | float]


class _Jacobian:
    """The joint Jacobian in diagonal blocks. A block ends once its links have 3 equations each."""

    def __init__(self, rows: Sequence[_Gradient], links: Sequence[str], regular: Flags) -> None:
        self._rows, self.regular = rows, regular
        self._blocks: list[tuple[list[int], list[str], Floats]] = []
        rank, ending = {link: k for k, link in enumerate(links)}, defaultdict(list)
        for k, row in enumerate(rows):
            ending[max(rank.get(link, -1) for link in row)].append(k)
        own, moved = list[int](), list[str]()
        for link in links:
            own, moved = own + ending[rank[link]], [*moved, link]
            if len(own) == 3 * len(moved):
                self._blocks.append((own, moved, self._matrix(own, moved)))
                own, moved = [], []

    def solve(self, right: Sequence[Floats | float]) -> dict[str, Rate]:
        """Solve for the links' rates, given each equation's right-hand side."""
        found = {FRAME: Rate(np.zeros(self.regular.shape, complex), np.zeros(self.regular.shape))}
        for rows, links, matrix in self._blocks:
            rest = np.empty(matrix.shape[:-1])
            for k, row in enumerate(rows):
                rest[..., k] = right[row]
                for link, (shift, turn) in self._rows[row].items():
                    if link not in (*links, FRAME):
                        origin, angle = found[link]
                        rest[..., k] -= (shift.conjugate() * origin).real + turn * angle
            x = self._solved(matrix, rest)
            found |= zip(links, map(Rate, x[::3] + 1j * x[1::3], x[2::3]), strict=True)
        return found

    def multipliers(self, right: Mapping[str, Floats]) -> list[Floats]:
        """Solve the transposed system. `right`, three numbers for each link, is overwritten."""
        found = {}
        for rows, links, matrix in reversed(self._blocks):
            x = self._solved(matrix.swapaxes(-1, -2), np.concatenate([right[k] for k in links], -1))
            for row, value in zip(rows, x, strict=True):
                found[row] = value
                for link, (shift, turn) in self._rows[row].items():
                    for k, term in enumerate((shift.real, shift.imag, turn)):
                        right[link][..., k] -= term * value
        return [found[row] for row in range(len(found))]

    def _matrix(self, rows: Sequence[int], links: Sequence[str]) -> Floats:
        matrix = np.zeros((*self.regular.shape, len(rows), len(rows)))
        for i, row in enumerate(rows):
            for link, (shift, turn) in self._rows[row].items():
                if link in links:
                    for j, term in enumerate((shift.real, shift.imag, turn), 3 * links.index(link)):
                        matrix[..., i, j] = term
        matrix[~self.regular] = np.eye(len(rows))
        return matrix

    def _solved(self, matrix: Floats, right: Floats) -> Floats:
        """Solve one block, and return the unknowns along the first axis."""
        x = np.moveaxis(np.linalg.solve(matrix, right[..., None])[..., 0], -1, 0)
        return np.where(self.regular, x, np.nan)


def _pins(positions: Positions) -> Iterator[tuple[str, list[str]]]:
    """Yield each pin with its links, in the order that they are placed."""
    mechanism = positions.mechanism
    rank = {link: k for k, link in enumerate(positions.poses)} | {FRAME: -1}
    return ((pin, sorted(mechanism.owners[pin], key=rank.__getitem__)) for pin in mechanism.pins)


def _equations(positions: Positions, velocities: Mapping[str, Rate]) -> Iterator[_Equation]:
    """Yield each scalar constraint equation, the drive's first.

    An equation is its gradient by link (with respect to the origin, as a vector, and to the angle),
    and its bias: the part of its second derivative that holds no acceleration.
    """
    mechanism, poses = positions.mechanism, positions.poses

    def rotation(base: str, link: str) -> _Equation:
        return {base: (0j, -1.0), link: (0j, 1.0)}, 0.0

    def offset(name: str, axis: complex) -> _Equation:
        """Constrain the slider's origin along the guide's line (axis 1) or across it (axis i)."""
        guide, slider = mechanism.slides[name].guide, mechanism.slides[name].slider
        along = positions.guide(name).direction * axis
        arm = (poses[slider].origin - poses[guide].origin) * along.conj()
        speed = (velocities[slider].origin - velocities[guide].origin) * along.conj()
        angular_velocity = velocities[guide].angle
        bias = 2 * angular_velocity * speed.imag - angular_velocity**2 * arm.real
        return {guide: (-along, arm.imag), slider: (along, 0.0)}, bias

    inputs: list[Input] = [mechanism.drive, *mechanism.adjustments.values()]
    for joint in inputs:
        yield (rotation(*mechanism.ends(joint)) if joint.slide is None else offset(joint.slide, 1))
    for name, slide in mechanism.slides.items():
        yield offset(name, 1j)
        yield rotation(slide.guide, slide.slider)
    for pin, (first, *others) in _pins(positions):
        arms = {k: poses[k].turn * positions.dimensions.points[k, pin] for k in (first, *others)}
        for link in others:
            for axis in (1 + 0j, 1j):
                a, b = arms[first] * axis.conjugate(), arms[link] * axis.conjugate()
                bias = velocities[first].angle ** 2 * a.real - velocities[link].angle ** 2 * b.real
                yield {first: (-axis, a.imag), link: (axis, -b.imag)}, bias
