"""Polynomial laws. The fixed ones are named by the powers that they hold."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.polynomial import Legendre, Polynomial, polynomial

from mechwright.core import Floats, Variable

_REACH = (4.1, 10.8, 10.8, 17.9)  # no law that never runs backwards has a larger parameter


class _Polynomial(ABC):
    @abstractmethod
    def terms(self) -> Floats:
        """Coefficients from the constant up: the usual form's, then a row for each parameter."""

    def derivatives(self, k: Floats, free: Floats) -> Floats:
        powers = polynomial.polyvander(k, self._orders.shape[2] - 1)
        values = self._orders @ powers.T
        return values[:, :1] + free @ values[:, 1:]

    def coefficients(self, free: Floats) -> tuple[float, ...]:
        return tuple((np.append(1, free) @ self.terms()).tolist())

    @cached_property
    def _orders(self) -> Floats:
        """The terms and their first three derivatives, all to one length."""
        terms = np.pad(self.terms(), ((0, 0), (0, 3)))
        return np.array(
            [polynomial.polyder(terms, m, axis=1)[:, : m - 3 or None] for m in range(4)]
        )


class Polynomial345(_Polynomial):
    """The 3-4-5 polynomial: no acceleration at the ends."""

    def terms(self) -> Floats:
        return np.array([[0, 0, 0, 10, -15, 6]], float)


class Polynomial4567(_Polynomial):
    """The 4-5-6-7 polynomial: no jerk at the ends either."""

    def terms(self) -> Floats:
        return np.array([[0, 0, 0, 0, 35, -84, 70, -20]], float)


class Polynomial56789(_Polynomial):
    """The 5-6-7-8-9 polynomial: four derivatives are zero at the ends."""

    def terms(self) -> Floats:
        return np.array([[0, 0, 0, 0, 0, 126, -420, 540, -315, 70]], float)


class NinthDegree(_Polynomial):
    """A ninth-degree polynomial with four free coefficients (Zinchenko et al., 2019).

    Its jerk is 60(P2 + c3·P3 + ... + c6·P6), in Legendre polynomials on [0, 1]. P2 alone gives the
    3-4-5 law, and the others leave its ends as they are.
    """

    def variables(self) -> tuple[Variable, ...]:
        return tuple(Variable(f"c{j}", -reach, reach) for j, reach in enumerate(_REACH, 3))

    def terms(self) -> Floats:
        jerks = (
            60 * Legendre.basis(j, domain=[0, 1]).convert(kind=Polynomial) for j in range(2, 7)
        )
        lifts = (jerk.integ(3).coef.round(9) for jerk in jerks)  # they are whole numbers
        return np.array([np.pad(lift, (0, 10 - len(lift))) for lift in lifts])
