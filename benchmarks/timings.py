"""Random timing diagrams that can be kept, for the benchmark and the tests."""

import numpy as np


def random_diagram(seed: int, mechanisms: int, ties: int, phases: int = 6) -> dict[str, object]:
    """A problem's keys. Nothing is drawn, and the limits are laid about a hidden diagram."""
    rng = np.random.default_rng(seed)
    angles = 360 * rng.dirichlet(np.full(phases, 3.0), mechanisms)
    corners, moves = np.cumsum(angles, axis=1) - angles, np.resize([10, 0, -10, 0], phases)
    moves[-1] -= moves.sum()
    rows = {
        f"m{i}": {
            "phases": [
                {
                    "angle": {"least": round(angle * rng.uniform(0.4, 0.95), 2)},
                    "move": int(move),
                    "least_time": round(angle / 2400 * rng.uniform(0.2, 1), 4) + 1e-4,
                }
                for angle, move in zip(own.tolist(), moves, strict=True)
            ]
        }
        for i, own in enumerate(angles)
    }
    texts = []
    for _ in range(ties):
        (a, b), (j, k) = rng.choice(mechanisms, 2, replace=False), rng.integers(1, phases, size=2)
        if corners[a, j] < corners[b, k]:
            a, j, b, k = b, k, a, j
        gap = np.floor((corners[a, j] - corners[b, k]) * rng.uniform(0.3, 1))
        texts.append(f"m{a} phase {j + 1} starts at least {gap:g}° after m{b} phase {k} ends")
    return {"task": "cyclogram", "mechanisms": rows, "ties": texts, "longest": ["m0", "m1 phase 1"]}
