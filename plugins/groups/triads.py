"""The three sliding triads of Chizhova and Markovets, and the triad with three rods.

The base's turn is found as a unit complex number, so no angle is special: there is no half-angle
substitution to lose the root at 180°. docs/analysis.md has the criteria.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from mechwright.core import Complexes, Floats, Group, Ints, Layout, Placement, Pose, Route
from mechwright.plugins.groups import legs
from mechwright.plugins.groups.continuation import QUARTIC, follow
from mechwright.plugins.groups.general import Numerical
from mechwright.plugins.groups.kernels import SINGULAR, cross, square
from mechwright.plugins.groups.legs import Line, Rod, Triad
from mechwright.plugins.groups.loops import Loops
from mechwright.plugins.groups.shortcuts import halley

_PARALLEL = 1e-12
_NEARLY_PARALLEL = 0.05  # below this sine the quartic's roots come in pairs too close to tell apart
_NEARLY_REAL = 0.1


def _triad(group: Group) -> Triad:
    triad = legs.triad_of(group)
    assert triad is not None
    return triad


def _has_slides(group: Group, count: int) -> bool:
    return (triad := legs.triad_of(group)) is not None and len(triad.slides) == count


def _two_slides(group: Group, layout: Layout) -> tuple[Line, Line, Rod]:
    _, (first, second), (rod,) = _triad(group)
    return legs.line(first, layout), legs.line(second, layout), legs.rod(rod, layout)


def _side(length: Floats, height: Floats, sign: Ints, least: float) -> tuple[Complexes, Floats]:
    """The vector of a squared length and a height, with this sign along x, and its margin."""
    room = length - height**2
    vector = sign * np.sqrt(np.maximum(room, 0)) + 1j * height
    return vector, np.where(length > least**2, room / np.maximum(length, least**2), -1.0)


def _posed(group: Group, layout: Layout, base: Pose, margin: Floats) -> Placement:
    return Placement(legs.all_poses(_triad(group), layout, base), margin)


def _placed(group: Group, layout: Layout, base: Pose, fit: Floats) -> Placement:
    """`fit` is below zero where the group cannot close."""
    margin = abs(legs.margin(_triad(group), layout, base))
    return _posed(group, layout, base, np.where(fit < 0, fit, margin))


def _pins_too_near(span: Complexes, offset: Floats, size: float) -> str | None:
    if abs(offset).max() <= SINGULAR * size and abs(span).min() <= SINGULAR * size:
        where = " on the way" * bool(abs(span).max() > 100 * SINGULAR * size)
        return f"the pins of their blocks coincide{where}, which leaves the base free to turn."
    if (abs(span) < abs(offset)).any():
        return (
            f"the pins of their blocks come within {abs(span).min():.7g} of each other, and must "
            f"stay further apart than the lines they keep to, {abs(offset).max():.7g}."
        )
    return None


def _unit_roots(harmonics: Complexes) -> Complexes:
    """The turns z near which Re Σ harmonics[k] · z^k vanishes."""
    polynomial = np.concatenate([harmonics[:0:-1], [2 * harmonics[0].real], harmonics[1:].conj()])
    roots = np.roots(np.where(abs(polynomial) > 1e-14 * abs(polynomial).max(), polynomial, 0))
    roots = roots[abs(abs(roots) - 1) < _NEARLY_REAL]
    return np.append(roots / abs(roots), 1 + 0j)  # if every turn is a root, the 1 shows it


class _Triad(Numerical):
    def _margin(self, loops: Loops, layout: Layout, poses: tuple[Pose, ...]) -> Floats:
        triad = _triad(loops.group)
        return legs.margin(triad, layout, poses[triad.base])


class TriadA(_Triad):
    """Sliding triad a: two blocks on parallel lines of the base, and a rod."""

    def matches(self, group: Group) -> bool:
        return _has_slides(group, 2) and legs.slant(group, *_triad(group).slides) < _PARALLEL

    def branches(self, group: Group) -> int:
        return 4

    def place(
        self, group: Group, layout: Layout, branch: Ints, route: Callable[[], Route] | None
    ) -> Placement:
        a, c, _ = _two_slides(group, layout)
        if abs(cross(a.direction, c.direction)).max() > 2 * _PARALLEL:  # variants with an error
            return super().place(group, layout, branch, route)
        return _placed(group, layout, *self._base(group, layout, branch))

    def formula(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        (a, c, _), (base, fit) = _two_slides(group, layout), self._base(group, layout, branch)
        slanted = abs(cross(a.direction, c.direction)) > 2 * _PARALLEL
        return _posed(group, layout, base, np.where(slanted, np.nan, fit))

    def _base(self, group: Group, layout: Layout, branch: Ints) -> tuple[Pose, Floats]:
        a, c, rod = _two_slides(group, layout)
        turn, first = self._turn(a, c, 1 - 2 * (branch // 2), layout.size)
        along = turn * a.direction
        height = self._height(a, rod, along)
        arm, second = _side(square(rod.span), height, 1 - 2 * (branch % 2), 1e-12 * layout.size)
        return Pose(rod.pin + along * arm - turn * rod.point, turn), np.minimum(first, second)

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        (a, c, rod), base = _two_slides(group, layout), poses[_triad(group).base]
        back = (base.turn * a.direction).conj()
        arms = a.pin - c.pin, base.place(rod.point) - rod.pin
        return tuple(legs.direction(arm * back).real for arm in arms)

    def explain(self, group: Group, layout: Layout) -> str:
        a, c, rod = _two_slides(group, layout)
        if why := _pins_too_near(a.pin - c.pin, cross(a.direction, a.point - c.point), layout.size):
            return why
        turns = (self._turn(a, c, np.full((1, 1), sign), layout.size)[0] for sign in (1, -1))
        needs = [float(abs(self._height(a, rod, turn * a.direction)).max()) for turn in turns]
        reach = float(abs(rod.span).min())
        if reach <= 1e-12 * layout.size:
            return "the rod has both its pins in one place. Move them apart."
        need = " or ".join(dict.fromkeys(f"{need:.7g}" for need in needs if need >= reach))
        either = ", as the base is turned" * (" or " in need)
        return f"the rod reaches {reach:.7g} and needs up to {need or reach}{either}. Lengthen it."

    @staticmethod
    def _turn(a: Line, c: Line, sign: Ints, size: float) -> tuple[Complexes, Floats]:
        """(A − C)·n is the difference of the lines' offsets."""
        span, offset = a.pin - c.pin, cross(a.direction, a.point - c.point)
        seen, fit = _side(square(span), offset, sign, SINGULAR * size)
        return legs.direction(span * (seen * a.direction).conj()), fit

    @staticmethod
    def _height(a: Line, rod: Rod, along: Complexes) -> Any:
        """(D − B)·n, where the base's lines run along this direction."""
        return cross(a.direction, rod.point - a.point) + cross(along, a.pin - rod.pin)


class TriadB:
    """Sliding triad b: three blocks on lines of the base, of which two may be parallel."""

    def matches(self, group: Group) -> bool:
        return _has_slides(group, 3)

    def branches(self, group: Group) -> int:
        return 2

    def place(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        return _placed(group, layout, *self._base(group, layout, branch))

    def formula(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        return _posed(group, layout, *self._base(group, layout, branch))

    def _base(self, group: Group, layout: Layout, branch: Ints) -> tuple[Pose, Floats]:
        (a, _, b), span, offset, sine = self._reduced(group, layout)
        seen, fit = _side(square(span), offset, 1 - 2 * branch, SINGULAR * layout.size)
        turn = legs.direction(span * seen.conj())
        # Along its own line, A goes to where B lands on B's.
        miss = cross(b.direction, a.point - b.point + (b.pin - a.pin) * turn.conj())
        crossing = cross(a.direction, b.direction)
        parallel = np.minimum(abs(sine), abs(crossing)) < SINGULAR
        place = a.point + miss * (a.direction / np.where(parallel, np.inf, crossing))
        return Pose(a.pin - turn * place, turn), np.where(parallel, -1.0, fit)

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        span = self._reduced(group, layout)[1]
        return (legs.direction(span * poses[_triad(group).base].turn.conj()).real,)

    def explain(self, group: Group, layout: Layout) -> str:
        (a, c, _), span, offset, sine = self._reduced(group, layout)
        if abs(sine).min() < SINGULAR:
            return "their three guides are parallel, which leaves the base free to slide."
        why = _pins_too_near(span, offset, layout.size)
        if why and abs(cross(a.direction, c.direction)).max() < SINGULAR:
            return why
        return "their three pins fit the three lines in no one position. Move a guide or a pin."

    @staticmethod
    def _reduced(group: Group, layout: Layout) -> tuple[list[Line], Complexes, Floats, Floats]:
        """The lines A, C and B, and Im(span / turn) = offset: their conditions without the place.

        A and C are the two most nearly parallel. The last is the sine from C's line to B's.
        """
        slides = _triad(group).slides
        pair = min(itertools.combinations(slides, 2), key=lambda p: round(legs.slant(group, *p), 9))
        a, c, b = (legs.line(leg, layout) for leg in (*pair, *set(slides) - set(pair)))
        sine = cross(c.direction, b.direction)
        scale = 1 / np.where(abs(sine) < SINGULAR, 1, sine)
        for_c = c.direction.conj() * cross(b.direction, a.direction) * scale
        for_b = b.direction.conj() * cross(a.direction, c.direction) * scale
        span = for_c * (c.pin - a.pin) + for_b * (b.pin - a.pin)
        offset = (for_c * (c.point - a.point) + for_b * (b.point - a.point)).imag
        return [a, c, b], span, offset, sine


class TriadC(_Triad):
    """Sliding triad c: two blocks on crossing lines of the base, and a rod."""

    def matches(self, group: Group) -> bool:
        return _has_slides(group, 2) and legs.slant(group, *_triad(group).slides) >= _PARALLEL

    def branches(self, group: Group) -> int:
        return 4

    def place(
        self, group: Group, layout: Layout, branch: Ints, route: Callable[[], Route] | None
    ) -> Placement:
        if route is None:
            return super().place(group, layout, branch, None)
        way = route()
        layouts = way.start, way.nodes, layout
        if all(_Ellipse.suits(group, each) for each in layouts):
            ellipses = [_Ellipse(group, each) for each in layouts]
            turn = way.poses[_triad(group).base].turn[:, 0]
            harmonics = (ellipse.harmonics()[None] for ellipse in ellipses)
            direct = way._replace(turn=0)  # where easy steps end, the range need not
            state, shortfall = follow(QUARTIC, direct, np.stack([turn, turn**0]), *harmonics)
            if not shortfall.any():
                return _placed(group, layout, ellipses[-1].base(state[0]), shortfall)
        return super().place(group, layout, branch, lambda: way)  # near a dead point

    def formula(
        self, group: Group, layout: Layout, before: Callable[[], tuple[Layout, tuple[Pose, ...]]]
    ) -> Placement:
        (earlier, poses), ellipse = before(), _Ellipse(group, layout)
        turn, harmonics = poses[_triad(group).base].turn, ellipse.terms()
        _, h1, h2 = _Ellipse(group, earlier).terms()
        sign = np.where((h1 * turn + 2 * h2 * turn * turn).imag < 0, 1.0, -1.0)
        sure = abs(ellipse.sine) > _NEARLY_PARALLEL
        for _ in range(3):
            turn, near, settled = halley(*harmonics, turn, sign)
            sure = sure & near
        return _posed(group, layout, ellipse.base(turn), np.where(sure & settled, 1.0, np.nan))

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        (jacobian,) = super().signs(group, layout, poses)
        if not _Ellipse.suits(group, layout, SINGULAR):
            return jacobian, 0 * jacobian
        return jacobian, _Ellipse(group, layout).order(poses[_triad(group).base].turn)

    @staticmethod
    def _near_roots(loops: Loops, layout: Layout) -> Complexes:
        if not _Ellipse.suits(loops.group, layout):
            return Numerical._near_roots(loops, layout)
        ellipse = _Ellipse(loops.group, layout)
        base = ellipse.base(_unit_roots(ellipse.harmonics()[:, 0, 0])[None])
        return loops.state(layout, legs.all_poses(_triad(loops.group), layout, base))[:, 0].T


class _Ellipse:
    """Seen from the base, as it turns by z, the rod's outer pin A runs on an ellipse.

    A is at centre + p/z + q·z, and must be a rod's length from the base's pin: a quartic in z.
    """

    def __init__(self, group: Group, layout: Layout) -> None:
        b, c, self._rod = _two_slides(group, layout)
        e, f, self._size = b.direction, c.direction, layout.size
        sine, self._chord = cross(e, f), c.pin - b.pin
        self.sine = sine
        self._centre = (f * cross(e, b.point) - e * cross(f, c.point)) / sine
        self._p = self._rod.pin - b.pin + self._chord * (e * f.conj() / (2j * sine))
        self._gain = e * f * 0.5j / sine
        self._q = self._chord.conj() * self._gain

    @staticmethod
    def suits(group: Group, layout: Layout, least: float = _NEARLY_PARALLEL) -> bool:
        first, second = (layout.ends[k][side].direction for _, _, k, side in _triad(group).slides)
        return bool(abs(cross(first, second)).min() > least)

    def terms(self) -> tuple[Floats, Complexes, Complexes]:
        """The h of Re(h₀ + h₁z + h₂z²) = 0, scaled to about 1."""
        p, q, away = self._p, self._q, self._centre - self._rod.point
        length, mirror = square(self._rod.span), p.conj()
        scale = 1 / (np.sqrt(length) * self._size + 1e-9 * self._size**2)
        return (
            (square(p) + square(q) + (square(away) - length)) * (scale / 2),
            (away.conj() * scale) * q + (away * scale) * mirror,
            q * mirror * scale,
        )

    def harmonics(self) -> Complexes:
        """The same along a first axis."""
        return np.array(np.broadcast_arrays(*self.terms()), complex)

    def base(self, turn: Complexes) -> Pose:
        return Pose(self._rod.pin - self._p - turn * (self._centre + self._q * turn), turn)

    def order(self, turn: Complexes) -> Floats:
        """Which of the ellipse's two arcs within the rod's reach a root ends; 0 if it has one.

        The arcs' middles lie on opposite sides of the major axis, whose direction is fixed by the
        line from the first block's pin to the second's.
        """
        h0, h1, h2, turn = np.broadcast_arrays(*self.harmonics(), turn)
        lead = np.where(abs(h2) > 1e-12, h2, np.inf)
        companion = np.zeros((*turn.shape, 4, 4), complex) + np.eye(4, k=-1)
        companion[..., 0, :] = -np.stack([h1, 2 * h0, h1.conj(), h2.conj()], -1) / lead[..., None]
        roots = np.linalg.eigvals(companion)
        rising = np.sign(-(h1 * turn + 2 * h2 * turn**2).imag)
        behind = np.sort(
            (np.angle(turn[..., None] / (roots + 1e-300)) * rising[..., None] - 1e-7) % (2 * np.pi)
        )
        middle = turn * np.exp(-0.5j * rising * behind[..., 0])
        axis = self._chord.conj() * np.sqrt(self._gain) * np.sqrt(self._p.conj() * self._chord)
        four = (abs(abs(roots) - 1) < SINGULAR).all(axis=-1)
        return np.asarray(four * legs.direction(middle * axis).imag)


class RodTriad(_Triad):
    """The triad with three rods: up to six assemblies, from a sextic."""

    def matches(self, group: Group) -> bool:
        return _has_slides(group, 0)

    def branches(self, group: Group) -> int:
        return 6

    @staticmethod
    def _near_roots(loops: Loops, layout: Layout) -> Complexes:
        """For a given turn, two differences of the rods' conditions are linear in the first rod."""
        triad = _triad(loops.group)
        first, *others = (legs.rod(leg, layout) for leg in triad.rods)
        length = square(first.span)

        def lines(turn: Complexes) -> list[tuple[Complexes, Floats]]:
            """(d, r) such that the first rod x has 2 x·d = r."""
            spans = [turn * (rod.point - first.point) - (rod.pin - first.pin) for rod in others]
            pairs = zip(spans, others, strict=True)
            return [(d, square(rod.span) - length - square(d)) for d, rod in pairs]

        (d, r), (e, s) = lines(np.exp(2j * np.pi * np.arange(7) / 7)[None])
        values = square(r * e - s * d) - 4 * length * cross(d, e) ** 2
        turn = _unit_roots(np.fft.rfft(values[0] / layout.size**6) * [1, 2, 2, 2])[None]
        # Two assemblies can share a turn, so both places on the better line are tried.
        (d, r), (e, s) = lines(turn)
        d, r = np.where(abs(d) > abs(e), d, e), np.where(abs(d) > abs(e), r, s)
        height = r / (2 * abs(d) + 1e-300)
        arm = (
            -1j
            * legs.direction(d)
            * _side(length, height.clip(-(length**0.5), length**0.5), np.array([[1], [-1]]), 1)[0]
        )
        base = Pose(first.pin + arm - turn * first.point, turn + 0 * arm)
        state = loops.state(layout, legs.all_poses(triad, layout, base))
        gaps = abs(loops.linearized(loops.coefficients(layout), state)[0]).max(axis=-1)
        return np.asarray(state[:, gaps < _NEARLY_REAL].T)
