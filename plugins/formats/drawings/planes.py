"""Projection of a curve in space onto its own plane."""

import numpy as np

from mechwright.core import Complexes, Floats

_LEVEL = 1e-6  # of a curve's size
_FLAT = 0.01
_TOWARD_THE_VIEWER = (1, -1, 1)  # in the right, the front and the top view


def project_to_plane(points: Floats) -> tuple[Complexes, str]:
    """Return rows of (x, y, z) as plane points, and a note unless their plane is parallel to XY.

    The plane is viewed from the side of the nearest standard view: top, front or right.
    """
    x, y, z = points.T
    extent = np.ptp(points, axis=0)
    level = extent <= _LEVEL * extent.max()
    if level[2] or not np.isfinite(extent).all():
        return x + 1j * y, ""
    if level[1]:
        return x + 1j * z, "The curve lies in the XZ plane, so its Z is read as y."
    if level[0]:
        return y + 1j * z, "The curve lies in the YZ plane, so its Y is read as x, and its Z as y."

    centred = points - points.mean(axis=0)
    along, across, normal = np.linalg.eigh(centred.T @ centred).eigenvectors.T[::-1]
    depth = np.ptp(points @ normal)
    if depth > _FLAT * extent.max():
        return x + 1j * y, "The curve lies in no one plane. It is read as seen from above."
    if np.ptp(points @ across) <= _LEVEL * extent.max():  # a line: take its most level plane
        normal = np.array([0, 0, 1]) - along[2] * along
        normal /= np.linalg.norm(normal)
    view = abs(normal).argmax()
    normal = normal * np.sign(normal[view]) * _TOWARD_THE_VIEWER[view]
    rightward = np.eye(3)[1 if view == 0 else 0]
    rightward -= (rightward @ normal) * normal
    rightward /= np.linalg.norm(rightward)
    upward = np.cross(normal, rightward)
    tilt = np.degrees(np.arccos(min(1, abs(normal[2]))))
    note = f"The curve's plane is at {tilt:.3g}° to XY. It is read in that plane, at its true size."
    return points @ rightward + 1j * (points @ upward), note
