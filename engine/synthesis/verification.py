"""What comes of verifying a design: its checks, the limits that bind, and why there is none."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple, Self

import attrs

from mechwright.core import Design
from mechwright.core.schema import LARGEST

_BINDING = 1e-3
_NEARLY_BINDING = 0.02
_ROUNDING = 1e-12


class LimitCheck(NamedTuple):
    """How a design stands against one limit.

    Attributes:
        limit: The limit's key.
        slack: The share by which the design is inside it; negative if it is outside.
        finding: What was found, as a clause for a message.
    """

    limit: str
    slack: float
    finding: str

    @classmethod
    def at_most(cls, limit: str, what: str, value: float, most: float) -> Self:
        """Check a value against a positive bound. `what` is its name in the message.

        Example:
            >>> LimitCheck.at_most("max_error", "the largest error", 0.25, 0.2)[1:]
            (-0.25, 'the largest error is 0.25, against 0.2')
        """
        return cls(limit, 1 - value / most, f"{what} is {value:.6g}, against {most:g}")


@attrs.frozen(eq=False)
class Verification:
    """A design as it is saved, with its checks from a fine simulation.

    Attributes:
        design: The limits that the checks find just met are added to its `binding`.
        error: The figure that ranks it unless a metric does; the less the better.
        x: Its candidate in the search, if it came from one.
    """

    design: Design
    checks: Sequence[LimitCheck]
    error: float
    x: Sequence[float] = ()

    def __attrs_post_init__(self) -> None:
        met = [check.limit for check in self.checks if check.slack < _BINDING]
        binding = dict.fromkeys([*met, *self.design.binding])
        object.__setattr__(self, "design", attrs.evolve(self.design, binding=tuple(binding)))

    @property
    def faults(self) -> tuple[LimitCheck, ...]:
        """The checks that fail."""
        return tuple(check for check in self.checks if not check.slack >= -_ROUNDING)

    @property
    def remarks(self) -> dict[str, str]:
        """The limits that it just meets and any that it breaks, as a `Sheet`'s remarks."""
        remarks = {"Limits that bind": ", ".join(self.design.binding) or "none"}
        if self.faults:
            remarks["LIMITS BROKEN"] = "; ".join(f"{f.limit}: {f.finding}" for f in self.faults)
        return remarks

    def with_binding(self, limits: Collection[str]) -> Self:
        """Count as binding those of some limits that are nearly met.

        A search stops a little short of a limit that it has backed off from, or met in steps.
        """
        near = [c.limit for c in self.checks if c.limit in limits and c.slack < _NEARLY_BINDING]
        return attrs.evolve(self, design=attrs.evolve(self.design, binding=tuple(near)))

    def to_data(self) -> list[Any]:
        """Return what JSON can hold, for the outcome of a job."""
        figures = {**self.design.metrics, "": self.error}  # a broken chain has none
        known = {key: value if abs(value) < LARGEST else LARGEST for key, value in figures.items()}
        error = known.pop("")
        return [attrs.evolve(self.design, metrics=known).to_data(), self.checks, error, self.x]

    @classmethod
    def from_data(cls, data: Sequence[Any]) -> Self:
        """Read the outcome of a job."""
        design, checks, error, x = data
        return cls(Design.from_data(design), [LimitCheck(*each) for each in checks], error, x)


def why_none(failed: Iterable[Verification], what: str) -> str:
    """Say why no design meets the limits, from the one that came nearest.

    `what` names the thing that was searched, such as "four-bar".
    """

    def distance(each: Verification) -> tuple[float, float]:
        excesses = (-fault.slack for fault in each.faults if fault.limit != "max_error")
        return max(excesses, default=0), each.error

    nearest = min(failed, key=distance)
    worst = {each.limit: each for each in sorted(nearest.faults, key=lambda each: -each.slack)}
    *most, last = dict.fromkeys([*worst, *nearest.design.binding])
    names = f"{', '.join(most)} and {last}" if most else last
    findings = "; ".join(check.finding.rstrip(".") for check in worst.values())
    return (
        f"no {what} was found that meets the limits. What binds: {names}. "
        f"In the nearest design, {findings}. Ease a limit that binds."
    )
