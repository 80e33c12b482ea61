"""Small linear systems inside compiled kernels, where a call to LAPACK would cost the most."""

from typing import Any

from numpy.typing import NDArray

from mechwright.engine import helper

_LEAST_PIVOT = 1e-30


@helper
def eliminate(system: NDArray[Any], out: NDArray[Any]) -> Any:
    """Solve n equations, whose right side is the last column, and give the determinant.

    The system is used up. A singular one gives a huge step along the direction that it leaves free.
    """
    n = len(out)
    determinant = system[0, 0] * 0 + 1
    for k in range(n):
        best, most = k, 0.0
        for row in range(k, n):
            size = abs(system[row, k].real) + abs(system[row, k].imag)
            if size > most:
                best, most = row, size
        if best != k:
            determinant = -determinant
            for column in range(k, n + 1):
                system[k, column], system[best, column] = system[best, column], system[k, column]
        if most < _LEAST_PIVOT:
            system[k, k] = _LEAST_PIVOT
        determinant *= system[k, k]
        system[k, k] = 1 / system[k, k]
        for row in range(k + 1, n):
            factor = system[row, k] * system[k, k]
            for column in range(k + 1, n + 1):
                system[row, column] -= factor * system[k, column]
    for k in range(n - 1, -1, -1):
        value = system[k, n]
        for column in range(k + 1, n):
            value -= system[k, column] * out[column]
        out[k] = value * system[k, k]
    return determinant
