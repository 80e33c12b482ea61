"""A group's joint equations and their roots, written independently of any plugin."""

from collections.abc import Sequence

import numpy as np

from mechwright.core import Floats, Group, Layout, Pose

_STARTS, _ITERATIONS, _PROBE = 200, 40, 1e-7
_REGULAR = 0.02  # the least singular value of a root that is well away from a dead point


def gaps(group: Group, layout: Layout, poses: Sequence[Pose]) -> Floats:
    """Return the residual of each joint equation along a last axis, in sizes of the mechanism."""
    found = []
    for joint, ends in zip(group.joints, layout.ends, strict=True):
        (p, u), (q, v) = (
            end
            if body is None
            else (poses[body].place(end.point), poses[body].turn * end.direction)
            for body, end in zip(joint.bodies, ends, strict=True)
        )
        apart = (q - p) / layout.size
        if joint.kind == "R":
            found += [apart.real, apart.imag]
        else:
            found += [(apart * u.conj()).imag, np.angle(v * u.conj())]
    return np.stack(np.broadcast_arrays(*found), axis=-1)


def coordinates(poses: Sequence[Pose], size: float) -> Floats:
    """Flatten poses to real numbers along a last axis, so that they can be compared."""
    parts = np.stack(np.broadcast_arrays(*(z for o, turn in poses for z in (o / size, turn))), -1)
    return np.concatenate([parts.real, parts.imag], axis=-1)


def roots(group: Group, layout: Layout) -> Floats:
    """Return the `coordinates` of the assemblies that Newton's method finds from random starts."""
    count, rng = len(group.bodies), np.random.default_rng(0)
    outer = [
        e[0].point for j, e in zip(group.joints, layout.ends, strict=True) if j.bodies[0] is None
    ]
    centre = np.mean(outer)

    def poses(x: Floats) -> list[Pose]:
        u, v, angle = np.moveaxis(x.reshape(*x.shape[:-1], 3, count), (-2, -1), (0, 1))
        return list(map(Pose, centre + layout.size * (u + 1j * v), np.exp(1j * angle)))

    x = rng.uniform(-1, 1, (_STARTS, 1, 3 * count)) * np.repeat([1, 1, np.pi], count)
    probes = _PROBE * np.eye(1 + 3 * count, 3 * count, -1)
    for _ in range(_ITERATIONS):
        values = gaps(group, layout, poses(x + probes))
        slopes = (values[:, 1:] - values[:, :1]) / _PROBE
        normal = slopes @ slopes.mT + 1e-10 * np.eye(3 * count)
        step = np.linalg.solve(normal, slopes @ values[:, :1].mT).mT
        x = x - step / np.maximum(1, abs(step).max(axis=2, keepdims=True))
    regular = np.linalg.svd(slopes, compute_uv=False)[:, -1] > _REGULAR
    met = abs(values[:, 0]).max(axis=1) < 1e-10
    return np.asarray(coordinates(poses(x), layout.size)[regular & met, 0])
