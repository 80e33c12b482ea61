"""pylinkage's side of `beside.py`. Run alone, it solves the 18-point path: peer.py SEED."""

import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from pylinkage.actuators import Crank
from pylinkage.components import Ground
from pylinkage.dyads import FixedDyad, RRRDyad
from pylinkage.optimization import differential_evolution_optimization
from pylinkage.population import Ensemble
from pylinkage.simulation import Linkage

# Crank; coupler, rocker; the tracer's distance and angle; both fixed pivots; the crank's start.
# The problem allows lengths of 50. With such bounds the evolution ends further from the record.
BOUNDS = (
    [0, 0, 0, 0, -np.pi, -5, -5, -5, -5, -np.pi],
    [5, 5, 5, 5, np.pi, 5, 5, 5, 5, np.pi],
)


def linkage(dyads: int, steps: int) -> Linkage:
    """Each dyad hangs from a pivot and from the last one's tracer, and carries the next tracer."""
    pivot = Ground(0, 0)
    parts = [pivot, crank := Crank(pivot, 1, 2 * np.pi / steps)]
    anchor = crank.output
    for _ in range(dyads):
        pin = RRRDyad(anchor, ground := Ground(2, 0), 2, 2)
        parts += [ground, pin, anchor := FixedDyad(anchor, pin, 1, 0)]
    return Linkage(parts)


def ensemble(dimensions: np.ndarray, starts: np.ndarray, steps: int) -> Ensemble:
    return Ensemble(linkage(dimensions.shape[1] // 4, steps), dimensions, starts)


def evolved(seed: int) -> float:
    """The least sum of squares that its differential evolution finds, with default settings."""
    problem = tomllib.loads((Path(__file__).parent / "problems/loop18.toml").read_text())
    target = np.column_stack([problem["target"]["x"], problem["target"]["y"]])
    four_bar = linkage(1, len(target))

    def squares(_: object, x: list[float], __: object) -> float:
        pin = x[5] + x[0] * np.cos(x[9]), x[6] + x[0] * np.sin(x[9])
        left = (pin[0] + x[7]) / 2 - (x[8] - pin[1]), (pin[1] + x[8]) / 2 + (x[7] - pin[0])
        four_bar.set_constraints(x[:5])
        four_bar.set_coords([x[5:7], pin, x[7:9], left, left])
        total = np.square(four_bar.step_fast(len(target))[:, -1] - target).sum()
        return total if np.isfinite(total) else np.inf

    # Its optimizer asks a linkage only for the number of variables, and for its joints.
    model = SimpleNamespace(get_constraints=lambda: BOUNDS[1], get_coords=four_bar.get_coords)
    found = differential_evolution_optimization(
        squares, model, BOUNDS, min, seed=seed, verbose=False
    )
    return float(found.scores["score"][0])


if __name__ == "__main__":
    print(evolved(int(sys.argv[1])))
