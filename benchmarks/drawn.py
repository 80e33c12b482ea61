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
    rows, span = rng.choice([8, 12, 16, 24, 36, 60]), rng.choice([120, 180, 270, 360, 360, 360])
    angles = np.arange(rows) * span / rows
    if rng.random() < 0.3:
        angles = np.sort(rng.uniform(0, span, rows))
    pin = crank * np.exp(1j * np.radians(rng.choice([1, -1]) * angles + rng.uniform(0, 360)))
    if structure == "four-bar":
        diagonal = frame - pin
        corner = np.arccos(
            (coupler**2 + abs(diagonal) ** 2 - rocker**2) / (2 * coupler * abs(diagonal))
        )
        direction = np.angle(diagonal) + rng.choice([1, -1]) * corner
    else:
        direction = np.arcsin((offset - pin.imag) / coupler)
    tracer = coupler * complex(rng.uniform(-0.5, 1.5), rng.uniform(-1, 1))
    path = (pin + tracer * np.exp(1j * direction)) * np.exp(1j * rng.uniform(0, 2 * np.pi))
    path += complex(*rng.uniform(-50, 50, 2))
    target = {"x": path.real.tolist(), "y": path.imag.tolist()}
    return target | {"angle": angles.tolist()} if timed else target
