"""The structures that a problem can name."""

from collections.abc import Mapping

import numpy as np

from mechwright.core import Complexes, Drive, Floats, Mechanism, Slide, Variable
from mechwright.plugins.linkages.skeleton import Skeleton, Sketch

_ZERO, _ONE = (0.0, 0.0), (1.0, 0.0)


def _both_ways(direction: Complexes) -> Floats:
    return np.add(np.angle(direction), [0, np.pi])


class FourBar(Skeleton):
    """Crank OA, coupler AB with tracer P, rocker CB.

    Its shape is the ratio of coupler to rocker and the two extremes of the diagonal AC. For a full
    turn those are given by their transmission angles, so that every shape meets that limit. Their
    order tells a crank-rocker from a drag link.
    """

    tracer = "P"
    template = Mechanism(
        name="Four-bar",
        links={
            "frame": {"O": _ZERO, "C": _ONE},
            "crank": {"O": _ZERO, "A": _ONE},
            "coupler": {"A": _ZERO, "B": _ONE, "P": _ZERO},
            "rocker": {"C": _ZERO, "B": _ONE},
        },
        drive=Drive(link="crank"),
    )

    def shape_axes(self, transmission_angle: float, full_rotation: bool) -> tuple[Variable, ...]:
        least = np.radians(transmission_angle)
        span = (least, np.pi - least) if full_rotation else (0.02, 1.6)
        return Variable("ratio", -2, 2), Variable("folded", *span), Variable("stretched", *span)

    def shape(self, values: Floats, full_rotation: bool) -> Mapping[tuple[str, str], Complexes]:
        rocker, ends = np.exp(values[:, :1]), values[:, 1:]
        diagonals = abs(1 - rocker * np.exp(1j * ends)) if full_rotation else ends * (1 + rocker)
        mean = diagonals.mean(axis=1, keepdims=True)
        half = (diagonals[:, 1:] - mean) + 1e-9
        return {
            ("crank", "A"): np.where(half > 0, half, mean) + 0j,
            ("frame", "C"): np.where(half > 0, mean, -half) + 0j,
            ("rocker", "B"): rocker + 0j,
        }

    def critical_drive(self, sketch: Sketch) -> Floats:
        """Where the crank is in line with the frame."""
        o, a, c = (self.at(sketch, point) for point in "OAC")
        return _both_ways((c - o) * (a - o).conj())


class SliderCrank(Skeleton):
    """Crank OA, rod AB with tracer P, and a block at B on a fixed guide.

    Its shape is the two extremes of the crank pin's height above the guide, for a rod of length 1.
    """

    tracer = "P"
    template = Mechanism(
        name="Slider-crank",
        links={
            "frame": {"O": _ZERO},
            "crank": {"O": _ZERO, "A": _ONE},
            "rod": {"A": _ZERO, "B": _ONE, "P": _ZERO},
            "block": {"B": _ZERO},
        },
        slides={"way": Slide(guide="frame", slider="block")},
        drive=Drive(link="crank"),
    )

    def shape_axes(self, transmission_angle: float, full_rotation: bool) -> tuple[Variable, ...]:
        most = np.cos(np.radians(transmission_angle)) if full_rotation else 3.0
        return Variable("lowest", -most, most), Variable("highest", -most, most)

    def shape(self, values: Floats, full_rotation: bool) -> Mapping[tuple[str, str], Complexes]:
        height = values.mean(axis=1, keepdims=True)
        return {
            ("frame", "O"): 1j * height,
            ("crank", "A"): abs(values[:, :1] - height) + 1e-9 + 0j,
        }

    def critical_drive(self, sketch: Sketch) -> Floats:
        """Where the crank is square to the guide."""
        crank = self.at(sketch, "A") - self.at(sketch, "O")
        return _both_ways(1j * sketch.ways * crank.conj())


STRUCTURES: Mapping[str, Skeleton] = {"four-bar": FourBar(), "slider-crank": SliderCrank()}
