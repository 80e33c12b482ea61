"""Where the two ends of a dwell linkage's stroke must lie, at each setting.

A *place* is the output's mean position in a dwell, or the far end of a stroke that has one dwell.
The *width* is the distance from the first place to the second. The knots go from the greatest width
to the least.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import attrs
import numpy as np

from mechwright.core import Figure, Floats, FrozenMap, Pair, Variable
from mechwright.engine import LimitCheck
from mechwright.plugins.linkages.regulators.candidate_batch import Batch, KnotTable
from mechwright.plugins.linkages.requirements.stroke_conditions import Condition

Keeps = Literal["centre", "first", "second", "nothing"]

_SHARES = {"centre": 0.5, "first": 0.0, "second": 1.0}  # of the width, from the first place
_WIDTH = 4.0  # the weight of a width's residual: high, so that the width is not traded away
_PLACE = 2.0  # the weight of each tied place's residual
_BACK_OFF = 1e-4


class PlacesReached(NamedTuple):
    """What verification finds of the places.

    `errors` and `columns` have a value for each setting, in the output's unit. `zero` is the output
    that the places are counted from.
    """

    errors: Mapping[str, Floats]
    figures: Mapping[str, Figure]
    zero: float
    columns: Mapping[str, Floats] = FrozenMap()
    checks: Sequence[LimitCheck] = ()


class DwellPlaces(ABC):
    """A requirement on the places. Unless they are `adjustable`, the linkage is fixed."""

    adjustable: ClassVar[bool] = True

    @property
    @abstractmethod
    def widest(self) -> float:
        """The width at the first knot. It is negative if the second place lies below the first."""

    @abstractmethod
    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        """Return the variables that belong to no knot."""

    @abstractmethod
    def measure(
        self, batch: Batch, places: Floats, widths: Floats
    ) -> tuple[list[Floats], list[Floats]]:
        """Return residuals and constraints.

        `places` are shaped (candidates, knots, 2) and `widths` (candidates, knots, 1). Both are in
        units of the greatest width.
        """

    @abstractmethod
    def assess(self, places: Floats, widths: Floats, unit: str) -> PlacesReached:
        """Assess a saved design's places, shaped (settings, 2), from the last knot to the first."""

    def coverage(self, widths: Floats, error: Figure) -> list[LimitCheck]:
        """Return a failed check if the widths fall short of a range that is a limit."""
        return []


@attrs.frozen
class FixedWidth(DwellPlaces):
    """The one width of a fixed linkage."""

    adjustable = False

    width: float

    @property
    def widest(self) -> float:
        return self.width

    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        return ()

    def measure(
        self, batch: Batch, places: Floats, widths: Floats
    ) -> tuple[list[Floats], list[Floats]]:
        return [_WIDTH * (widths - 1)], [1 - widths[:, 0]] if batch.adjustable.fine else []

    def assess(self, places: Floats, widths: Floats, unit: str) -> PlacesReached:
        return PlacesReached(
            {"the width is missed by": abs(widths - self.width)},
            {"width": Figure("Width", widths[0], unit)},
            places[0, 0],
        )


@attrs.frozen
class WidthRange(DwellPlaces):
    """A `width` that covers a range, while the position named by `keeps` stays.

    That position may vary by `drift`; without that limit its drift counts as an error.
    """

    width: Pair
    keeps: Keeps
    drift: float | None

    @property
    def widest(self) -> float:
        return self.width[1]

    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        reach = adjustable.fine and self.keeps != "nothing"
        return (Variable("kept place", -reach, reach),)

    def measure(
        self, batch: Batch, places: Floats, widths: Floats
    ) -> tuple[list[Floats], list[Floats]]:
        adjustable, (least, most) = batch.adjustable, self.width
        # The knots are spaced half by the width and half by the regulators' travel.
        distances = abs(batch.knots).sum(axis=2, keepdims=True)
        travelled = distances / (distances[:, -1:] + 1e-12)
        gone = 2 * np.linspace(0, 1, adjustable.knots)[:, None] - travelled
        residuals = [_WIDTH * (widths - (1 - gone) - gone * least / most)]
        covered = [1 - widths[:, 0] + _BACK_OFF] if adjustable.fine else []
        if adjustable.fine and least > 0:
            covered.append(widths[:, -1] - least / most + _BACK_OFF)
        kept = self._kept(places)
        kept = kept - kept.mean(axis=1, keepdims=True) - batch.shared[..., None]
        if self.drift is not None:
            back_off = adjustable.model.limits.criteria.back_off.get("drift", 0)
            allowed = self.drift / most * (0.49 - back_off) * (1 if adjustable.fine else 1.3)
            covered += [kept[..., 0] - allowed, -kept[..., 0] - allowed]
        elif self.keeps != "nothing":
            residuals.append(kept)
        return residuals, covered

    def assess(self, places: Floats, widths: Floats, unit: str) -> PlacesReached:
        kept = self._kept(places)[:, 0]
        zero, drift = (kept.min() + kept.max()) / 2, float(np.ptp(kept))
        drifts, errors, checks = f"the {self.keeps} place drifts by", {}, []
        if self.drift is not None:
            checks.append(LimitCheck("drift", 1 - drift / self.drift, f"{drifts} {drift:.4g}"))
        elif self.keeps != "nothing":
            errors[drifts] = 2 * abs(kept - zero)
        figures = {"drift": Figure("Drift", drift, unit)} | _width_figures(widths, unit)
        return PlacesReached(errors, figures, zero, {"Centre": places.mean(axis=1) - zero}, checks)

    def coverage(self, widths: Floats, error: Figure) -> list[LimitCheck]:
        least, most = self.width
        slack = 0 if least else np.asarray(error.value) / 2
        if widths.max() >= most and widths.min() <= least + slack:
            return []
        finding = f"the width goes from {widths.min():.4g} to {widths.max():.4g}{error.suffix}"
        return [LimitCheck("width", -1, finding)]

    def _kept(self, places: Floats) -> Floats:
        return places[..., :1] + _SHARES.get(self.keeps, 0.5) * np.diff(places)


@attrs.frozen(eq=False)
class TiedPlaces(DwellPlaces):
    """One place covers a range, and the other is a function of it (Sunkuev, 1984, chapter 4).

    Both are counted from one free zero. `ranged` is the index of the place that has the range.
    """

    conditions: Sequence[Condition]
    ranged: int

    @property
    def widest(self) -> float:
        return float(np.diff(self._ends[0])[0])

    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        return (Variable("zero of the places", -adjustable.fine, adjustable.fine),)

    def measure(
        self, batch: Batch, places: Floats, widths: Floats
    ) -> tuple[list[Floats], list[Floats]]:
        wanted = self._wanted(np.linspace(0, 1, batch.adjustable.knots))
        missed = places - wanted / abs(self.widest)
        zero = missed.mean(axis=(1, 2), keepdims=True) + batch.shared[..., None]
        return [_PLACE * (missed - zero)], []

    def assess(self, places: Floats, widths: Floats, unit: str) -> PlacesReached:
        """Hold one place to its range at both ends, and the other to its function throughout."""
        ranged, tied = self.ranged, 1 - self.ranged
        ends = self._ends[[-1, 0]]
        missed = places[[0, -1]] - ends
        zero = (missed.min() + missed.max()) / 2
        own, short = places - zero, np.zeros(len(places))
        short[[0, -1]] = abs(missed[:, ranged] - zero)
        shares = (own[:, ranged] - ends[1, ranged]) / (ends[0, ranged] - ends[1, ranged])
        off = abs(own[:, tied] - self._wanted(np.clip(shares, 0, 1))[:, tied])
        errors = {
            f"the {self.conditions[ranged].label} place misses the end of its range by": short,
            f"the {self.conditions[tied].label} place is missed by": off,
        }
        figures = {"place_error": Figure("Place error", max(short.max(), off.max()), unit)}
        columns = {"First place": own[:, 0], "Second place": own[:, 1]}
        return PlacesReached(errors, figures | _width_figures(widths, unit), zero, columns)

    @cached_property
    def _widens(self) -> bool:
        """Whether the range, as it is written, ends at a greater width than it starts at."""
        first, second = (each.values() for each in self.conditions)
        return bool(abs(second[-1] - first[-1]) > abs(second[0] - first[0]))

    @cached_property
    def _ends(self) -> Floats:
        """The wanted places at the first knot and at the last."""
        return self._wanted(np.array([0.0, 1.0]))

    def _wanted(self, shares: Floats) -> Floats:
        """Return both places at fractions of the way from the first knot to the last."""
        if self._widens:
            shares = 1 - shares
        return np.column_stack([each.wanted(shares) for each in self.conditions if each.wanted])


def _width_figures(widths: Floats, unit: str) -> dict[str, Figure]:
    return {
        "least_width": Figure("Least width", abs(widths).min(), unit),
        "greatest_width": Figure("Greatest width", widths.max(), unit),
    }
