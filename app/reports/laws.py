"""Motion laws side by side."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import attrs
import numpy as np

from mechwright.core import LAW, Floats, Listing, Plot, Plugins, Report
from mechwright.core.errors import spared
from mechwright.engine import Law

_CURVES = ("lift", "speed", "acceleration", "jerk")
_STEPS = 400


@attrs.frozen(eq=False)
class Laws:
    """By each law's name: its `curves` over `k`, shaped (4, steps), and its `peaks`.

    The curves are the lift, speed, acceleration and jerk of a move of 1 in a time of 1. `free`
    counts the parameters that a search may vary; the law is shown in its usual form.
    """

    k: Floats
    curves: Mapping[str, Floats]
    peaks: Mapping[str, Mapping[str, float]]
    free: Mapping[str, int]

    def to_data(self) -> dict[str, Any]:
        """Plain data."""
        laws = [
            {"name": name, "parameters": self.free[name], "peaks": dict(self.peaks[name])}
            | dict(zip(_CURVES, curves.tolist(), strict=True))
            for name, curves in self.curves.items()
        ]
        return {"k": self.k.tolist(), "laws": laws}


def compare(names: Sequence[str], plugins: Plugins) -> Laws:
    """These laws, or with no names all that are installed."""
    k, curves, peaks, free = np.linspace(0, 1, _STEPS + 1), {}, {}, {}
    for name in dict.fromkeys(names or plugins.all(LAW)):
        with nullcontext() if names else spared():
            law = Law.of(name, plugins)
            curves[name], peaks[name] = law.at(k, law.usual)[:, 0], law.peaks(law.usual)
            free[name] = len(law.variables)
    return Laws(k, curves, peaks, free)


def report_of(laws: Laws) -> Report:
    """A table of the peak factors, and a plot of each curve."""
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
    notes = (
        "Each makes a move of 1 in a time of 1. Power is speed times acceleration.",
        "Jump is that of the acceleration at a dwell, where the jerk is then unbounded.",
        *["A law with parameters is shown as a search starts it, and may lie under another."]
        * any(laws.free.values()),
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
