"""Polynomial motion laws. The fixed laws are named by the powers that they contain."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.polynomial import Legendre, Polynomial, polynomial

from mechwright.core import Floats, Variable

_BOUNDS = (4.1, 10.8, 10.8, 17.9)  # no monotonic law has a larger parameter


class _Polynomial(ABC):
    @abstractmethod
    def terms(self) -> Floats:
        """Return coefficients in rising powers: a row for the base law, then one per parameter."""

    def derivatives(self, k: Floats, free: Floats) -> Floats:
        powers = polynomial.polyvander(k, self._derived_terms.shape[2] - 1)
        values = self._derived_terms @ powers.T
        return values[:, :1] + free @ values[:, 1:]

    def coefficients(self, free: Floats) -> tuple[float, ...]:
        return tuple((np.append(1, free) @ self.terms()).tolist())

    @cached_property
    def _derived_terms(self) -> Floats:
        """The coefficients of `terms` and of three derivatives, padded to the same length."""
        terms = self.terms()
        padded, width = np.pad(terms, ((0, 0), (0, 3))), terms.shape[1]
        return np.array([polynomial.polyder(padded, m, axis=1)[:, :width] for m in range(4)])


class Polynomial345(_Polynomial):
    """The 3-4-5 polynomial: zero acceleration at both ends."""

    def terms(self) -> Floats:
        return np.array([[0, 0, 0, 10, -15, 6]], float)


class Polynomial4567(_Polynomial):
    """The 4-5-6-7 polynomial: zero acceleration and jerk at both ends."""

    def terms(self) -> Floats:
        return np.array([[0, 0, 0, 0, 35, -84, 70, -20]], float)


class Polynomial56789(_Polynomial):
    """The 5-6-7-8-9 polynomial: four derivatives are zero at the ends."""

    def terms(self) -> Floats:
        return np.array([[0, 0, 0, 0, 0, 126, -420, 540, -315, 70]], float)


class NinthDegree(_Polynomial):
    """A ninth-degree polynomial with four free coefficients (Zinchenko et al., 2019).

    The jerk is 60(P2 + c3·P3 + ... + c6·P6), in Legendre polynomials on [0, 1]. P2 alone gives the
    3-4-5 law, and the other terms leave its end conditions unchanged.
    """

    def variables(self) -> tuple[Variable, ...]:
        return tuple(Variable(f"c{j}", -bound, bound) for j, bound in enumerate(_BOUNDS, 3))

    def terms(self) -> Floats:
        jerks = (
            60 * Legendre.basis(j, domain=[0, 1]).convert(kind=Polynomial) for j in range(2, 7)
        )
        lifts = (jerk.integ(3).coef.round(9) for jerk in jerks)  # they are whole numbers
        return np.array([np.pad(lift, (0, 10 - len(lift))) for lift in lifts])
