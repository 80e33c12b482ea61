"""Fast continuation steps for the commonest equations, unrolled on scalars.

These are several times faster than the general steps on arrays. A fast step gives up unless the
root is clearly the nearby one and the Jacobian has the given `sign`. The general method then takes
over.
"""

from typing import Any, TypeAlias

from mechwright.engine import helper
from mechwright.plugins.groups.kernels import cross

Four: TypeAlias = tuple[complex, complex, complex, complex]
Five: TypeAlias = tuple[complex, complex, complex, complex, complex]


@helper
def rotated(z: Any, angle: Any) -> Any:
    """Rotate z by Cayley's formula, which keeps |z| with no sine and is exact to second order."""
    scale = 1 / (4 + angle * angle)
    return z * ((4 - angle * angle) * scale + 1j * (4 * angle * scale))


@helper
def halley_step(h0: Any, h1: Any, h2: Any, z: Any, sign: Any) -> tuple[Any, Any, Any]:
    """Take one step of Halley's method from z towards a root of Re(h₀ + h₁z + h₂z²).

    Return the new z, whether Kantorovich's condition guarantees that the root is the nearby one,
    and whether the iteration has converged.
    """
    curvature = abs(h1.real) + abs(h1.imag) + 4 * (abs(h2.real) + abs(h2.imag))
    first, second = h1 * z, h2 * z * z
    value, slope = h0.real + first.real + second.real, -first.imag - 2 * second.imag
    step = value * slope / (slope * slope + value * (first.real * 0.5 + 2 * second.real))
    near = abs(value) * curvature < 0.3 * sign * slope * abs(slope)
    return rotated(z, -step), near, abs(step) * curvature < 1e-5 * abs(slope)


@helper
def quartic_root(h0: complex, h1: complex, h2: complex, z: complex, sign: float) -> complex:
    """Return the root of Re(h₀ + h₁z + h₂z²) near z, or 0 if it is uncertain."""
    for _ in range(6):
        z, near, converged = halley_step(h0, h1, h2, z, sign)
        if converged or not near:
            return z if near else 0j
    return 0j


@helper
def two_loop_root(first: Five, second: Five, z: Four, sign: float) -> Four:
    """Return the root near z of two loops Σ c[k]·z[k] + c[4] = 0, or zeros if it is uncertain.

    Each Newton step is solved by Cramer's rule.
    """
    z0, z1, z2, z3 = z
    longest, previous = 0.3, 0.0
    for _ in range(8):
        u0, u1, u2, u3 = first[0] * z0, first[1] * z1, first[2] * z2, first[3] * z3
        v0, v1, v2, v3 = second[0] * z0, second[1] * z1, second[2] * z2, second[3] * z3
        u, v = 1j * (u0 + u1 + u2 + u3 + first[4]), 1j * (v0 + v1 + v2 + v3 + second[4])
        a01, a02, a03 = cross(u0, u1), cross(u0, u2), cross(u0, u3)
        a12, a13, a23 = cross(u1, u2), cross(u1, u3), cross(u2, u3)
        b01, b02, b03 = cross(v0, v1), cross(v0, v2), cross(v0, v3)
        b12, b13, b23 = cross(v1, v2), cross(v1, v3), cross(v2, v3)
        a0, a1, a2, a3 = cross(u, u0), cross(u, u1), cross(u, u2), cross(u, u3)
        b0, b1, b2, b3 = cross(v, v0), cross(v, v1), cross(v, v2), cross(v, v3)
        determinant = a01 * b23 - a02 * b13 + a03 * b12 + a12 * b03 - a13 * b02 + a23 * b01
        d0 = (a1 * b23 - a2 * b13 + a3 * b12 + a12 * b3 - a13 * b2 + a23 * b1) / determinant
        d1 = (a2 * b03 - a0 * b23 - a3 * b02 - a02 * b3 + a03 * b2 - a23 * b0) / determinant
        d2 = (a0 * b13 - a1 * b03 + a3 * b01 + a01 * b3 - a03 * b1 + a13 * b0) / determinant
        d3 = (a1 * b02 - a0 * b12 - a2 * b01 - a01 * b2 + a02 * b1 - a12 * b0) / determinant
        length = max(max(abs(d0), abs(d1)), max(abs(d2), abs(d3)))
        if not (sign * determinant > 0 and length <= longest):
            break
        if previous and not 0.6 < determinant / previous < 1.6:
            break
        z0, z1, z2, z3 = rotated(z0, d0), rotated(z1, d1), rotated(z2, d2), rotated(z3, d3)
        if length < 1e-8:
            return z0, z1, z2, z3
        longest, previous = 0.25 * length, determinant
    return 0j, 0j, 0j, 0j
