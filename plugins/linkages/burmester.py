"""Burmester dyads: the 0, 2 or 4 dyads that pass through five poses exactly (Burmester, 1888)."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from mechwright.core import Floats
from mechwright.plugins.linkages.link_fit import LinkFit

_RANK = 1e-9
_REAL = 1e-6  # a double root splits by about the square root of the rounding
_FAR = 1e-7  # a point this many times nearer to infinity than to the poses is a slide
_SKEW = np.linalg.qr(np.sin(np.arange(1.0, 10.0) ** 2).reshape(3, 3))[0]  # favours no symmetry


class Dyad(NamedTuple):
    """The centre point and circle point of a dyad, one in each plane.

    A point that is None lies at infinity, so its joint is a slide.
    """

    first: complex | None
    second: complex | None


def burmester(fit: LinkFit) -> list[Dyad] | None:
    """Return every exact dyad of a five-pose fit, or None if there are infinitely many.

    `fit` has one case. The four equations f·z = 0 (see link_fit.py) leave a projective plane of z.
    In that plane, the two conditions that z's last pair is the product of the others are conics,
    which meet at the roots of a quartic.
    """
    _, sizes, axes = np.linalg.svd(fit.terms[0])
    if sizes[3] <= _RANK * sizes[0]:
        return None
    z = axes[4:].T @ _SKEW
    conics = (
        np.outer(z[0], z[5]) - np.outer(z[1], z[3]) - np.outer(z[2], z[4]),
        np.outer(z[0], z[6]) - np.outer(z[2], z[3]) + np.outer(z[1], z[4]),
    )
    (a, b, c), (d, e, f) = (_in_t(conic + conic.T) for conic in conics)
    quartic = (a * f - c * d) ** 2 - (a * e - b * d) * (b * f - c * e)
    if np.abs(quartic.coef).max() <= _RANK**2:
        return None
    roots = np.asarray(quartic.roots(), complex)
    real = np.sort(roots[abs(roots.imag) <= _REAL * (1 + abs(roots))].real)
    real = real[np.diff(real, prepend=-np.inf) > _REAL * (1 + abs(real))]
    return [_dyad(z @ [1, s, (c * d - a * f)(s) / (a * e - b * d)(s)]) for s in real]


def _in_t(m: Floats) -> tuple[Polynomial, Polynomial, Polynomial]:
    """Return a conic at (1, s, t) as its coefficients of t², t and 1: polynomials in s."""
    return (
        Polynomial([m[2, 2]]),
        Polynomial([2 * m[0, 2], 2 * m[1, 2]]),
        Polynomial([m[0, 0], 2 * m[0, 1], m[1, 1]]),
    )


def _dyad(z: Floats) -> Dyad:
    one, q, p, product = z[0], complex(*z[1:3]), complex(*z[3:5]), complex(*z[5:])
    least = _FAR * np.linalg.norm(z)

    def ratio(top: complex, bottom: complex) -> complex | None:
        return complex(top / bottom) if abs(bottom) > least else None

    return Dyad(
        ratio(p, one) if abs(one) >= abs(q) else ratio(product.conjugate(), q.conjugate()),
        ratio(q, one) if abs(one) >= abs(p) else ratio(product, p.conjugate()),
    )
