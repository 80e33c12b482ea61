"""Gaussian elimination for compiled kernels, on systems too small to be worth a call to LAPACK."""

from typing import Any

from numpy.typing import NDArray

from mechwright.engine import helper

_LEAST_PIVOT = 1e-30


@helper
def eliminate(system: NDArray[Any], out: NDArray[Any]) -> Any:
    """Solve n equations, whose right side is the last column, into `out`. Return the determinant.

    `system` is overwritten. A singular system gives a huge solution along its null direction.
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
