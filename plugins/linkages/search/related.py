"""Telling when two designs are one choice: mirror images, turned copies and cognates."""

import itertools
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Plugins
from mechwright.engine import Assembly, Verification

_SAME_ERROR, _SAME_LENGTH = 0.01, 0.01  # shares
_STEPS = 721
_SAME_PATH = 2e-4  # of the path's length
_OF_THE_ERROR = 0.1  # by which two paths may differ besides


@attrs.frozen(eq=False)
class Geometry:
    """The shape of a verified design, and of its coupler curve if the target is a path or poses."""

    found: Verification
    plugins: Plugins
    placed: bool

    def relation(self, other: "Geometry") -> str | None:
        """Return what this design is of another, such as "cognate"; None if a design of its own."""
        errors = self.found.error, other.found.error
        if max(errors) > (1 + _SAME_ERROR) * min(errors):
            return None
        if self._is_congruent(other):
            if self.placed and (self._turns * other._turns).sum() > 0:
                return "turned copy"
            return "mirror image"
        if not self.placed:
            return None
        tolerance = (
            _SAME_PATH * self._length + _OF_THE_ERROR * self.found.design.metrics["max_error"]
        )
        if abs(self._length - other._length) > 10 * tolerance:
            return None
        if _farthest(self._path[::10], other._path) <= tolerance:
            return "cognate"
        same_length = abs(self._length - other._length) <= _SAME_PATH * self._length
        return "mirrored cognate" if same_length and self.found.error else None

    def _is_congruent(self, other: "Geometry") -> bool:
        if self.found.design.mechanism.owners != other.found.design.mechanism.owners:
            return False
        scale = 1 if self.placed else self._lengths.max() / other._lengths.max()
        return np.allclose(self._lengths, scale * other._lengths, rtol=_SAME_LENGTH, atol=0)

    @cached_property
    def _links(self) -> list[list[complex]]:
        links = self.found.design.mechanism.links
        return [[complex(*links[k][p]) for p in sorted(links[k])] for k in sorted(links)]

    @cached_property
    def _lengths(self) -> Floats:
        """The distance between every two points of each link."""
        return np.array(
            [abs(a - b) for own in self._links for a, b in itertools.combinations(own, 2)]
        )

    @cached_property
    def _turns(self) -> Floats:
        """The signed area of every three points of each link, which a mirror reverses."""
        triangles = (each for own in self._links for each in itertools.combinations(own, 3))
        return np.array([((b - a).conjugate() * (c - a)).imag for a, b, c in triangles])

    @cached_property
    def _path(self) -> Complexes:
        """The tracer's path over the drive's range, or else over a whole turn."""
        design = self.found.design
        first, last = design.mechanism.drive.range or (0, 360)
        drive = np.linspace(first, last, _STEPS)
        assembly = Assembly.of(design.mechanism, self.plugins)
        return np.asarray(assembly.positions(drive[None]).point(design.output["point"])[0])

    @cached_property
    def _length(self) -> float:
        return float(abs(np.diff(self._path)).sum())


def _farthest(points: Complexes, path: Complexes) -> float:
    """Return the greatest distance of some points from a polyline."""
    offsets, chords = points[:, None] - path[:-1], np.diff(path)
    shares = ((offsets * chords.conj()).real / (abs(chords) ** 2 + 1e-300)).clip(0, 1)
    return float(abs(offsets - shares * chords).min(axis=1).max())
