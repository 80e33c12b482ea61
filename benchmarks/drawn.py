"""Targets drawn by random linkages. The formulas here share nothing with Mechwright's."""

import numpy as np


def drawn_target(seed: int, *, timed: bool, structure: str = "four-bar") -> dict[str, list[float]]:
    """The path of a random linkage that turns fully, with a transmission angle of 31° or more.

    Links are 8 to 100 long. There are 8 to 60 rows over 120° to 360° of the crank, in either
    direction, and three targets in ten have them unevenly spaced.
    """
    rng = np.random.default_rng(seed)
    cosines = [1.0]
    while max(map(abs, cosines)) > np.cos(np.radians(31)):
        crank, coupler, rocker, frame = rng.uniform(8, 100, 4)
        offset = frame - 54
        if structure == "four-bar":
            diagonals = np.array([frame - crank, frame + crank])
            cosines = (coupler**2 + rocker**2 - diagonals**2) / (2 * coupler * rocker)
        else:
            cosines = np.array([offset - crank, offset + crank]) / coupler
    angles = _angles(rng)
    pin = crank * np.exp(1j * np.radians(rng.choice([1, -1]) * angles + rng.uniform(0, 360)))
    if structure == "four-bar":
        direction = np.angle(_elbow(pin, coupler, frame, rocker, rng.choice([1, -1])) - pin)
    else:
        direction = np.arcsin((offset - pin.imag) / coupler)
    tracer = coupler * complex(rng.uniform(-0.5, 1.5), rng.uniform(-1, 1))
    return _placed(rng, pin + tracer * np.exp(1j * direction), angles if timed else None)


def drawn_six_bar(seed: int, structure: str) -> dict[str, list[float]]:
    """The same, timed, for a "stephenson-1" or a "watt-1", with at least 12 rows."""
    rng = np.random.default_rng(seed)
    while len(angles := _angles(rng)) < 12:
        pass
    turns = rng.choice([1, -1]) * np.concatenate([angles, np.arange(0, 360, 2)])
    while True:
        ab, bd, de, ae, ac, to_f, cg, fg, cp = rng.uniform(8, 100, 9)
        start, at_c, at_f, at_p = np.exp(1j * rng.uniform(0, 2 * np.pi, 4))
        b = ab * start * np.exp(1j * np.radians(turns))
        c, d = b * at_c * ac / ab, _elbow(b, bd, ae, de, rng.choice([1, -1]))
        hub = ae if structure == "stephenson-1" else b
        f = hub + (d - hub) * at_f * to_f / abs(d - hub)
        g = _elbow(c, cg, f, fg, rng.choice([1, -1]))
        p = c + (g - c) * at_p * cp / cg
        sines = [np.sin(np.angle((u - v) * (u - w).conj())) for u, v, w in ((d, b, ae), (g, c, f))]
        others = abs(np.array([b - c, d - f, g - p])[:, 0])
        if (
            abs(np.array(sines)).min() > np.sin(np.radians(31))
            and 8 < min(others) < max(others) < 100
        ):
            return _placed(rng, p[: len(angles)], angles)


def _angles(rng):
    rows, span = rng.choice([8, 12, 16, 24, 36, 60]), rng.choice([120, 180, 270, 360, 360, 360])
    if rng.random() < 0.3:
        return np.sort(rng.uniform(0, span, rows))
    return np.arange(rows) * span / rows


def _elbow(first, near, second, far, side):
    """The joint `near` to one point and `far` from another; in line with them if out of reach."""
    line = second - first
    cosine = (near**2 + abs(line) ** 2 - far**2) / (2 * near * abs(line))
    return first + near * np.exp(1j * (np.angle(line) + side * np.arccos(np.clip(cosine, -1, 1))))


def _placed(rng, path, angles):
    path = path * np.exp(1j * rng.uniform(0, 2 * np.pi)) + complex(*rng.uniform(-50, 50, 2))
    target = {"x": path.real.tolist(), "y": path.imag.tolist()}
    return target if angles is None else target | {"angle": angles.tolist()}
