"""The three sliding triads of Chizhova and Markovets, and the triad with three rods.

The base's rotation is found as a unit complex number, so no angle is special: there is no
half-angle substitution to lose the root at 180°. docs/analysis.md has the assembly criteria.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from mechwright.core import Complexes, Floats, Group, Ints, Layout, Placement, Pose, Route
from mechwright.plugins.groups import triad_geometry as geometry
from mechwright.plugins.groups.continuation import QUARTIC, track_root
from mechwright.plugins.groups.fast_steps import halley_step
from mechwright.plugins.groups.general import Numerical
from mechwright.plugins.groups.kernels import SINGULAR, cross, square
from mechwright.plugins.groups.loops import Loops
from mechwright.plugins.groups.triad_geometry import Line, Rod, Triad

_PARALLEL = 1e-12
_NEARLY_PARALLEL = 0.05  # below this sine the quartic's roots come in pairs too close to tell apart
_NEARLY_REAL = 0.1


def _triad(group: Group) -> Triad:
    triad = geometry.triad_of(group)
    assert triad is not None
    return triad


def _has_slides(group: Group, count: int) -> bool:
    return (triad := geometry.triad_of(group)) is not None and len(triad.slides) == count


def _has_parallel_slides(group: Group) -> bool:
    return geometry.sine_between(group, *_triad(group).slides) < _PARALLEL


def _two_slides(group: Group, layout: Layout) -> tuple[Line, Line, Rod]:
    _, (first, second), (rod,) = _triad(group)
    return geometry.line(first, layout), geometry.line(second, layout), geometry.rod(rod, layout)


def _vector(length2: Floats, height: Floats, sign: Ints, least: float) -> tuple[Complexes, Floats]:
    """Return the vector with a given squared length, y component and sign of x, and its margin."""
    width2 = length2 - height**2
    vector = sign * np.sqrt(np.maximum(width2, 0)) + 1j * height
    return vector, np.where(length2 > least**2, width2 / np.maximum(length2, least**2), -1.0)


def _placement(group: Group, layout: Layout, base: Pose, margin: Floats) -> Placement:
    """Return the placement for a pose of the base, with the margin as given."""
    return Placement(geometry.all_poses(_triad(group), layout, base), margin)


def _graded_placement(group: Group, layout: Layout, base: Pose, closure: Floats) -> Placement:
    """Return the placement with its true margin, or with `closure` where that is negative.

    `closure` is negative where the group cannot close.
    """
    margin = abs(geometry.margin(_triad(group), layout, base))
    return _placement(group, layout, base, np.where(closure < 0, closure, margin))


def _pins_too_near(span: Complexes, offset: Floats, size: float) -> str | None:
    """Return the explanation if the two blocks' pins are too close to assemble, or else None."""
    if abs(offset).max() <= SINGULAR * size and abs(span).min() <= SINGULAR * size:
        where = " on the way" if abs(span).max() > 100 * SINGULAR * size else ""
        return f"the pins of their blocks coincide{where}, which leaves the base free to turn."
    if (abs(span) < abs(offset)).any():
        return (
            f"the pins of their blocks come within {abs(span).min():.7g} of each other, and must "
            f"stay further apart than the lines they keep to, {abs(offset).max():.7g}."
        )
    return None


def _unit_roots(harmonics: Complexes) -> Complexes:
    """Return the unit complex numbers z near which Re Σ harmonics[k] · z^k vanishes."""
    polynomial = np.concatenate([harmonics[:0:-1], [2 * harmonics[0].real], harmonics[1:].conj()])
    roots = np.roots(np.where(abs(polynomial) > 1e-14 * abs(polynomial).max(), polynomial, 0))
    roots = roots[abs(abs(roots) - 1) < _NEARLY_REAL]
    return np.append(roots / abs(roots), 1 + 0j)  # the extra 1 detects that every z is a root


class _Triad(Numerical):
    """A numerical solver that takes its margin from the triad's lines of action."""

    def _margin(self, loops: Loops, layout: Layout, poses: tuple[Pose, ...]) -> Floats:
        triad = _triad(loops.group)
        return geometry.margin(triad, layout, poses[triad.base])


class TriadA(_Triad):
    """Sliding triad a: two blocks on parallel lines of the base, and a rod."""

    def matches(self, group: Group) -> bool:
        return _has_slides(group, 2) and _has_parallel_slides(group)

    def branches(self, group: Group) -> int:
        return 4

    def place(
        self, group: Group, layout: Layout, branch: Ints, route: Callable[[], Route] | None
    ) -> Placement:
        a, c, _ = _two_slides(group, layout)
        if abs(cross(a.direction, c.direction)).max() > 2 * _PARALLEL:  # no longer parallel
            return super().place(group, layout, branch, route)
        return _graded_placement(group, layout, *self._base(group, layout, branch))

    def formula(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        (a, c, _), (base, closure) = _two_slides(group, layout), self._base(group, layout, branch)
        slanted = abs(cross(a.direction, c.direction)) > 2 * _PARALLEL
        return _placement(group, layout, base, np.where(slanted, np.nan, closure))

    def _base(self, group: Group, layout: Layout, branch: Ints) -> tuple[Pose, Floats]:
        """Return the base's pose, and a measure that is negative where the triad cannot close."""
        a, c, rod = _two_slides(group, layout)
        turn, first = self._turn(a, c, 1 - 2 * (branch // 2), layout.size)
        along = turn * a.direction
        height = self._height(a, rod, along)
        arm, second = _vector(square(rod.span), height, 1 - 2 * (branch % 2), 1e-12 * layout.size)
        return Pose(rod.pin + along * arm - turn * rod.point, turn), np.minimum(first, second)

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        (a, c, rod), base = _two_slides(group, layout), poses[_triad(group).base]
        back = (base.turn * a.direction).conj()
        arms = a.pin - c.pin, base.place(rod.point) - rod.pin
        return tuple(geometry.direction(arm * back).real for arm in arms)

    def explain(self, group: Group, layout: Layout) -> str:
        a, c, rod = _two_slides(group, layout)
        offset = cross(a.direction, a.point - c.point)
        if reason := _pins_too_near(a.pin - c.pin, offset, layout.size):
            return reason
        turns = (self._turn(a, c, np.full((1, 1), sign), layout.size)[0] for sign in (1, -1))
        needs = [float(abs(self._height(a, rod, turn * a.direction)).max()) for turn in turns]
        reach = float(abs(rod.span).min())
        if reach <= 1e-12 * layout.size:
            return "the rod has both its pins in one place. Move them apart."
        need = " or ".join(dict.fromkeys(f"{need:.7g}" for need in needs if need >= reach))
        either = ", as the base is turned" if " or " in need else ""
        return f"the rod reaches {reach:.7g} and needs up to {need or reach}{either}. Lengthen it."

    @staticmethod
    def _turn(a: Line, c: Line, sign: Ints, size: float) -> tuple[Complexes, Floats]:
        """Solve for the base's rotation: (A − C)·n equals the difference of the lines' offsets."""
        span, offset = a.pin - c.pin, cross(a.direction, a.point - c.point)
        local, closure = _vector(square(span), offset, sign, SINGULAR * size)
        return geometry.direction(span * (local * a.direction).conj()), closure

    @staticmethod
    def _height(a: Line, rod: Rod, along: Complexes) -> Any:
        """Return (D − B)·n, the rod's extent across the base's lines when they point `along`."""
        return cross(a.direction, rod.point - a.point) + cross(along, a.pin - rod.pin)


class TriadB:
    """Sliding triad b: three blocks on lines of the base, of which two may be parallel."""

    def matches(self, group: Group) -> bool:
        return _has_slides(group, 3)

    def branches(self, group: Group) -> int:
        return 2

    def place(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        return _graded_placement(group, layout, *self._base(group, layout, branch))

    def formula(self, group: Group, layout: Layout, branch: Ints) -> Placement:
        return _placement(group, layout, *self._base(group, layout, branch))

    def _base(self, group: Group, layout: Layout, branch: Ints) -> tuple[Pose, Floats]:
        """Return the base's pose, and a measure that is negative where the triad cannot close."""
        (a, _, b), span, offset, sine = self._reduced(group, layout)
        local, closure = _vector(square(span), offset, 1 - 2 * branch, SINGULAR * layout.size)
        turn = geometry.direction(span * local.conj())
        # Slide A along its own line until B lies on B's line.
        residual = cross(b.direction, a.point - b.point + (b.pin - a.pin) * turn.conj())
        crossing = cross(a.direction, b.direction)
        parallel = np.minimum(abs(sine), abs(crossing)) < SINGULAR
        place = a.point + residual * (a.direction / np.where(parallel, np.inf, crossing))
        return Pose(a.pin - turn * place, turn), np.where(parallel, -1.0, closure)

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        span = self._reduced(group, layout)[1]
        return (geometry.direction(span * poses[_triad(group).base].turn.conj()).real,)

    def explain(self, group: Group, layout: Layout) -> str:
        (a, c, _), span, offset, sine = self._reduced(group, layout)
        if abs(sine).min() < SINGULAR:
            return "their three guides are parallel, which leaves the base free to slide."
        reason = _pins_too_near(span, offset, layout.size)
        if reason and abs(cross(a.direction, c.direction)).max() < SINGULAR:
            return reason
        return "their three pins fit the three lines in no one position. Move a guide or a pin."

    @staticmethod
    def _reduced(group: Group, layout: Layout) -> tuple[list[Line], Complexes, Floats, Floats]:
        """Eliminate the base's position from the three legs' conditions.

        What remains is Im(span / turn) = offset. Return the legs A, C and B, `span`, `offset`, and
        the sine from C's line to B's. A and C are the two most nearly parallel.
        """
        slides = _triad(group).slides
        pairs = itertools.combinations(slides, 2)
        pair = min(pairs, key=lambda each: round(geometry.sine_between(group, *each), 9))
        a, c, b = (geometry.line(leg, layout) for leg in (*pair, *set(slides) - set(pair)))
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
        return _has_slides(group, 2) and not _has_parallel_slides(group)

    def branches(self, group: Group) -> int:
        return 4

    def place(
        self, group: Group, layout: Layout, branch: Ints, route: Callable[[], Route] | None
    ) -> Placement:
        if route is None:
            return super().place(group, layout, branch, None)
        path = route()
        layouts = path.start, path.nodes, layout
        if all(_Ellipse.applies(group, each) for each in layouts):
            ellipses = [_Ellipse(group, each) for each in layouts]
            turn = path.poses[_triad(group).base].turn[:, 0]
            harmonics = (ellipse.harmonics()[None] for ellipse in ellipses)
            direct = path._replace(turn=0)  # the range may go on where fast steps fail
            guess = np.stack([turn, np.ones_like(turn)])
            state, shortfall = track_root(QUARTIC, direct, guess, *harmonics)
            if not shortfall.any():
                return _graded_placement(group, layout, ellipses[-1].base(state[0]), shortfall)
        return super().place(group, layout, branch, lambda: path)  # near a dead point

    def formula(
        self, group: Group, layout: Layout, before: Callable[[], tuple[Layout, tuple[Pose, ...]]]
    ) -> Placement:
        (earlier, poses), ellipse = before(), _Ellipse(group, layout)
        turn, harmonics = poses[_triad(group).base].turn, ellipse.terms()
        _, h1, h2 = _Ellipse(group, earlier).terms()
        sign = np.where((h1 * turn + 2 * h2 * turn * turn).imag < 0, 1.0, -1.0)
        sure = abs(ellipse.sine) > _NEARLY_PARALLEL
        for _ in range(3):
            turn, near, converged = halley_step(*harmonics, turn, sign)
            sure = sure & near
        margin = np.where(sure & converged, 1.0, np.nan)
        return _placement(group, layout, ellipse.base(turn), margin)

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        (jacobian,) = super().signs(group, layout, poses)
        if not _Ellipse.applies(group, layout, SINGULAR):
            return jacobian, 0 * jacobian
        return jacobian, _Ellipse(group, layout).arc_sign(poses[_triad(group).base].turn)

    @staticmethod
    def _approximate_roots(loops: Loops, layout: Layout) -> Complexes:
        if not _Ellipse.applies(loops.group, layout):
            return Numerical._approximate_roots(loops, layout)
        ellipse = _Ellipse(loops.group, layout)
        base = ellipse.base(_unit_roots(ellipse.harmonics()[:, 0, 0])[None])
        return loops.state(layout, geometry.all_poses(_triad(loops.group), layout, base))[:, 0].T


class _Ellipse:
    """The ellipse that the rod's outer pin A traces in the base's axes as the base rotates by z.

    A is at centre + p/z + q·z, and must be a rod's length from the base's pin: a quartic in z.
    """

    def __init__(self, group: Group, layout: Layout) -> None:
        b, c, self._rod = _two_slides(group, layout)
        e, f, self._size = b.direction, c.direction, layout.size
        self.sine = sine = cross(e, f)
        self._chord = c.pin - b.pin
        self._centre = (f * cross(e, b.point) - e * cross(f, c.point)) / sine
        self._p = self._rod.pin - b.pin + self._chord * (e * f.conj() / (2j * sine))
        self._gain = e * f * 0.5j / sine
        self._q = self._chord.conj() * self._gain

    @staticmethod
    def applies(group: Group, layout: Layout, least: float = _NEARLY_PARALLEL) -> bool:
        """Return whether the sine between the two guides exceeds `least` throughout."""
        first, second = (layout.ends[k][side].direction for _, _, k, side in _triad(group).slides)
        return bool(abs(cross(first, second)).min() > least)

    def terms(self) -> tuple[Floats, Complexes, Complexes]:
        """Return the coefficients of Re(h₀ + h₁z + h₂z²) = 0, scaled to about 1."""
        p, q, away = self._p, self._q, self._centre - self._rod.point
        length, mirror = square(self._rod.span), p.conj()
        scale = 1 / (np.sqrt(length) * self._size + 1e-9 * self._size**2)
        return (
            (square(p) + square(q) + (square(away) - length)) * (scale / 2),
            (away.conj() * scale) * q + (away * scale) * mirror,
            q * mirror * scale,
        )

    def harmonics(self) -> Complexes:
        """Return `terms` stacked along a new first axis."""
        return np.array(np.broadcast_arrays(*self.terms()), complex)

    def base(self, turn: Complexes) -> Pose:
        """Return the base's pose for its rotation."""
        return Pose(self._rod.pin - self._p - turn * (self._centre + self._q * turn), turn)

    def arc_sign(self, turn: Complexes) -> Floats:
        """Return a sign for which of the ellipse's two arcs within the rod's reach a root bounds.

        The result is 0 if there is only one such arc. The arcs' midpoints lie on opposite sides of
        the major axis, whose direction is fixed by the line from the first block's pin to the
        second's.
        """
        h0, h1, h2, turn = np.broadcast_arrays(*self.harmonics(), turn)
        lead = np.where(abs(h2) > 1e-12, h2, np.inf)
        companion = np.zeros((*turn.shape, 4, 4), complex) + np.eye(4, k=-1)
        companion[..., 0, :] = -np.stack([h1, 2 * h0, h1.conj(), h2.conj()], -1) / lead[..., None]
        roots = np.linalg.eigvals(companion)
        rising = np.sign(-(h1 * turn + 2 * h2 * turn**2).imag)
        to_roots = np.angle(turn[..., None] / (roots + 1e-300)) * rising[..., None]
        behind = np.sort((to_roots - 1e-7) % (2 * np.pi))
        middle = turn * np.exp(-0.5j * rising * behind[..., 0])
        axis = self._chord.conj() * np.sqrt(self._gain) * np.sqrt(self._p.conj() * self._chord)
        four_roots = (abs(abs(roots) - 1) < SINGULAR).all(axis=-1)
        return np.asarray(four_roots * geometry.direction(middle * axis).imag)


class RodTriad(_Triad):
    """The triad with three rods: up to six assemblies, from a sextic."""

    def matches(self, group: Group) -> bool:
        return _has_slides(group, 0)

    def branches(self, group: Group) -> int:
        return 6

    @staticmethod
    def _approximate_roots(loops: Loops, layout: Layout) -> Complexes:
        """Return approximate states of all assemblies, from the sextic in the base's rotation.

        For a given rotation, two differences of the rods' equations are linear in the first rod.
        """
        triad = _triad(loops.group)
        first, *others = (geometry.rod(leg, layout) for leg in triad.rods)
        length = square(first.span)

        def lines(turn: Complexes) -> list[tuple[Complexes, Floats]]:
            """Return the pairs (d, r) such that the first rod's vector x satisfies 2 x·d = r."""
            spans = [turn * (rod.point - first.point) - (rod.pin - first.pin) for rod in others]
            pairs = zip(spans, others, strict=True)
            return [(d, square(rod.span) - length - square(d)) for d, rod in pairs]

        (d, r), (e, s) = lines(np.exp(2j * np.pi * np.arange(7) / 7)[None])
        values = square(r * e - s * d) - 4 * length * cross(d, e) ** 2
        turn = _unit_roots(np.fft.rfft(values[0] / layout.size**6) * [1, 2, 2, 2])[None]
        # Two assemblies can share a rotation, so try both points on the better-conditioned line.
        (d, r), (e, s) = lines(turn)
        d, r = np.where(abs(d) > abs(e), d, e), np.where(abs(d) > abs(e), r, s)
        height = (r / (2 * abs(d) + 1e-300)).clip(-(length**0.5), length**0.5)
        both_sides, _ = _vector(length, height, np.array([[1], [-1]]), 1)
        arm = -1j * geometry.direction(d) * both_sides
        base = Pose(first.pin + arm - turn * first.point, turn + 0 * arm)
        state = loops.state(layout, geometry.all_poses(triad, layout, base))
        residuals = abs(loops.linearized(loops.coefficients(layout), state)[0]).max(axis=-1)
        return np.asarray(state[:, residuals < _NEARLY_REAL].T)
