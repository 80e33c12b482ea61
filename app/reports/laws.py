"""Comparing cam motion laws."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import attrs
import numpy as np

from mechwright.core import LAW, Floats, Listing, Plot, Plugins, Report
from mechwright.core.errors import skip_failed_plugin
from mechwright.engine import Law

_CURVES = ("lift", "speed", "acceleration", "jerk")
_STEPS = 400


@attrs.frozen(eq=False)
class Laws:
    """The curves and peak factors of motion laws, as `mechwright.compare_laws` returns them.

    Every law makes a lift of 1 in a time of 1. A law with parameters is shown with their defaults.

    Attributes:
        k: The time, from 0 to 1, shaped (steps,).
        curves: By law, its lift, speed, acceleration and jerk at `k`, shaped (4, steps).
        peaks: By law, its greatest "speed", "acceleration", "jerk" and "power". Power is speed
            times acceleration.
        free: By law, the number of parameters that a search may vary.

    Example:
        >>> import mechwright as mw
        >>> laws = mw.compare_laws("cycloidal")
        >>> laws.curves["cycloidal"].shape, list(laws.peaks["cycloidal"])
        ((4, 401), ['speed', 'acceleration', 'jerk', 'power'])
    """

    k: Floats
    curves: Mapping[str, Floats]
    peaks: Mapping[str, Mapping[str, float]]
    free: Mapping[str, int]

    def to_data(self) -> dict[str, Any]:
        """Return the curves and the peaks as lists and dicts, for JSON."""
        laws = [
            {"name": name, "parameters": self.free[name], "peaks": dict(self.peaks[name])}
            | dict(zip(_CURVES, curves.tolist(), strict=True))
            for name, curves in self.curves.items()
        ]
        return {"k": self.k.tolist(), "laws": laws}


def compare(names: Sequence[str], plugins: Plugins) -> Laws:
    """Evaluate the named laws, or all installed ones if no name is given."""
    k, curves, peaks, free = np.linspace(0, 1, _STEPS + 1), {}, {}, {}
    for name in dict.fromkeys(names or plugins.all(LAW)):
        with nullcontext() if names else skip_failed_plugin():
            law = Law.of(name, plugins)
            curves[name], peaks[name] = law.at(k, law.usual)[:, 0], law.peaks(law.usual)
            free[name] = len(law.variables)
    return Laws(k, curves, peaks, free)


def report_of(laws: Laws) -> Report:
    """Build a report with a table of the peak factors and a plot of each curve."""
    ends = {name: abs(curves[2, [0, -1]]).max().round(9) for name, curves in laws.curves.items()}
    table = Listing(
        name="laws",
        title="Peak factors",
        columns=("Speed", "Acceleration", "Jerk", "Power", "Jump", "Parameters"),
        labels=tuple(laws.peaks),
        rows=[
            (*(float(f"{peak:.5g}") for peak in peaks.values()), round(ends[k], 4), laws.free[k])
            for k, peaks in laws.peaks.items()
        ],
    )
    notes: tuple[str, ...] = (
        "Each makes a move of 1 in a time of 1. Power is speed times acceleration.",
        "Jump is that of the acceleration at a dwell, where the jerk is then unbounded.",
    )
    if any(laws.free.values()):
        notes += (
            "A law with parameters is shown as a search starts it, and may lie under another.",
        )
    plots = (
        Plot(
            title=curve.capitalize(),
            x_label="Share of the phase",
            x=laws.k,
            curves={name: curves[j] for name, curves in laws.curves.items()},
        )
        for j, curve in enumerate(_CURVES)
    )
    return Report(title="Motion laws", notes=notes, sheets=(), listings=(table,), plots=(*plots,))
