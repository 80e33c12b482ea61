"""The least-squares fit of a link between two moving planes (docs/methods.md).

A point p of the first plane and a point q of the second are l apart at each instant. Then l² is
f·z plus a constant, where f depends on the instant alone and z = (1, q, p, q·conj(p)), as seven
real numbers, on the points alone. So Σ w²(l² − h²)² with the best h is a quadratic form in z,
whose matrix is summed once.
"""

from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Pose

_RADII = 24  # brackets in which the roots of the ninth-degree equation are looked for
_NEWTON = 8


@attrs.frozen(eq=False)
class LinkFit:
    """The fit of a link of constant length between a point of each of two moving planes.

    `pose` is the second plane's pose in the axes of the first, shaped (cases, instants). Points are
    shaped (cases, any number), each in its own plane's axes. The symbols are the module's.
    """

    pose: Pose
    weights: Floats

    @classmethod
    def between(cls, first: Pose, second: Pose, weights: Floats) -> "LinkFit":
        """Return the fit for two planes whose poses are given in the same axes."""
        return cls(Pose(*np.broadcast_arrays(*first.inverse().carry(second))), weights)

    def swapped(self) -> "LinkFit":
        """Return this fit with the two planes exchanged."""
        return LinkFit(self.pose.inverse(), self.weights)

    @cached_property
    def terms(self) -> Floats:
        """The vector f less its mean, times the weights, shaped (cases, instants, 7)."""
        d, r = self.pose
        e = d.conj() * r
        f = 2 * np.stack([abs(d) ** 2 / 2, e.real, -e.imag, -d.real, -d.imag, -r.real, r.imag], -1)
        return np.asarray((f - (self._shares @ f)[:, None]) * np.sqrt(self._shares)[:, None])

    def distances(self, p: Complexes, q: Complexes) -> Floats:
        """Return the distance l from p to q at each instant, shaped (cases, points, instants)."""
        d, r = self.pose
        return np.asarray(abs(d[:, None] + r[:, None] * q[..., None] - p[..., None]))

    def length(self, p: Complexes, q: Complexes) -> Floats:
        """Return the link length h that fits p and q best."""
        d, r = self.pose
        square, shift, mixed, turn = (
            (v @ self._shares)[:, None] for v in (abs(d) ** 2, d, d.conj() * r, r)
        )
        cross = mixed * q - shift.conj() * p - turn * q * p.conj()
        mean: Floats = square.real + abs(p) ** 2 + abs(q) ** 2 + 2 * cross.real
        return np.sqrt(np.maximum(mean, 0))

    def partner(self, p: Complexes) -> tuple[Complexes, Floats]:
        """Return the best q for each p, and the weighted mean of (l² − h²)² that it leaves."""
        basis = _OWN + p.real[..., None, None] * _BY_X + p.imag[..., None, None] * _BY_Y
        m = basis @ self._gram[:, None] @ basis.swapaxes(2, 3)
        ridge = 1e-13 * (m[..., 1, 1] + m[..., 2, 2]) + 1e-100
        a, b, c = m[..., 1, 1] + ridge, m[..., 1, 2], m[..., 2, 2] + ridge
        x, y = b * m[..., 0, 2] - c * m[..., 0, 1], b * m[..., 0, 1] - a * m[..., 0, 2]
        q = np.asarray((x + 1j * y) / (a * c - b * b), complex)
        return q, np.maximum(m[..., 0, 0] + q.real * m[..., 0, 1] + q.imag * m[..., 0, 2], 0)

    def along(self, directions: Complexes, low: float, high: float) -> Complexes:
        """Return the best p on each ray from the origin, between two radii above 0.

        With q eliminated the sum is a sextic over a quartic in the radius, so it is stationary at
        the roots of a polynomial of the ninth degree. The lowest minimum between the radii is
        preferred to either end, since a hinge that the planes share is a useless exact solution.
        """
        top, bottom = self._fraction(directions)
        ninth = _times(_slope(top), bottom) - _times(top, _slope(bottom))
        radii = np.geomspace(low, high, _RADII + 1)
        powers = radii ** np.arange(len(ninth))[:, None]
        slopes, above, below = (
            np.tensordot(poly, powers[: len(poly)], (0, 0)) for poly in (ninth, top, bottom)
        )
        sums = above / (abs(below) + 1e-200)
        turns = (slopes[..., :-1] < 0) & (slopes[..., 1:] >= 0)
        at = np.where(turns, np.minimum(sums[..., :-1], sums[..., 1:]), np.inf).argmin(axis=2)
        inner, outer, bend = radii[at], radii[at + 1], _slope(ninth)
        radius = (inner + outer) / 2
        for _ in range(_NEWTON):
            value = _at(ninth, radius)
            inner, outer = np.where(value < 0, radius, inner), np.where(value < 0, outer, radius)
            radius = radius - value / np.maximum(_at(bend, radius), 1e-200)
            radius = np.where((inner <= radius) & (radius <= outer), radius, (inner + outer) / 2)
        ends = np.where(sums[..., 0] <= sums[..., -1], low, high)
        return np.asarray(np.where(turns.any(axis=2), radius, ends) * directions)

    def _fraction(self, directions: Complexes) -> tuple[Floats, Floats]:
        """Return the sextic and the quartic, each shaped (powers from 0 up, cases, directions)."""
        own = np.broadcast_to(_OWN, (len(directions), 3, 7))
        ray = directions.real[:, None, None] * _BY_X + directions.imag[:, None, None] * _BY_Y

        def entry(i: int, j: int) -> Floats:
            first, mixed, again, last = (
                u[:, i, :, None] * v[:, j, None, :] for u in (own, ray) for v in (own, ray)
            )
            forms = np.stack([first, mixed + again, last]).reshape(3, -1, 49)
            return self._gram.reshape(-1, 49) @ forms.transpose(0, 2, 1)

        a, b, c, u, v = entry(1, 1), entry(1, 2), entry(2, 2), entry(0, 1), entry(0, 2)
        bottom = _times(a, c) - _times(b, b)
        x, y = _times(b, v) - _times(c, u), _times(b, u) - _times(a, v)
        return _times(entry(0, 0), bottom) + _times(u, x) + _times(v, y), bottom

    @cached_property
    def _shares(self) -> Floats:
        return np.asarray(self.weights**2 / (self.weights**2).sum())

    @cached_property
    def _gram(self) -> Floats:
        return self.terms.transpose(0, 2, 1) @ self.terms


# z = (1, q.x, q.y) @ (_OWN + p.x * _BY_X + p.y * _BY_Y)
_OWN = np.eye(7)[:3]
_BY_X = np.eye(7)[[3, 5, 6]]
_BY_Y = np.eye(7)[[4, 6, 5]] * [[1], [-1], [1]]


def _times(first: Floats, second: Floats) -> Floats:
    """Multiply batches of polynomials. NumPy's own product takes one polynomial at a time."""
    product = np.zeros((len(first) + len(second) - 1, *first.shape[1:]))
    for power, coefficient in enumerate(first):
        product[power : power + len(second)] += coefficient * second
    return product


def _slope(poly: Floats) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyder(poly))


def _at(poly: Floats, x: Floats) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyval(x, poly, tensor=False))
