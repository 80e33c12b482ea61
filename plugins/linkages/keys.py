"""The keys of a linkage problem file (docs/files.md)."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs
from attrs.validators import ge, le, optional

from mechwright.core import InputError, Norm, Pair

Box = tuple[Pair, Pair]
Place = Literal["arc", "line", "length", "hinge"]

MOST_REGULATORS = 3


@attrs.frozen(kw_only=True)
class LimitKeys:
    """The `[limits]` table, as the user wrote it."""

    transmission_angle: float = 30.0
    full_rotation: bool | None = None
    direction: Literal["either", "ccw", "cw"] = "either"
    link_length: Pair | None = None
    lengths: Mapping[str, Any] = attrs.Factory(dict)
    tracer_reach: float | None = None
    tracer_box: Box | None = None
    pivot_box: Box | None = None
    drive_pivot_box: Box | None = None
    regulator_travel: Pair | None = None
    max_error: float | None = None
    free_zero: bool = False


@attrs.frozen(kw_only=True)
class RegulatorKeys:
    """A `[regulators.NAME]` table. It `moves` one pin, or a list of them."""

    moves: Any
    link: str | None = None
    path: Literal["arc", "line"] = "arc"
    about: str | None = None


@attrs.frozen(kw_only=True)
class CommonKeys:
    """Those of every task that designs a linkage.

    `structure` is a name, a mechanism's file, or the mechanism itself.
    """

    name: str = ""
    structure: Any = "four-bar"
    output: Mapping[str, str] = attrs.Factory(dict)
    hold: tuple[str, ...] = ()
    max_links: int | None = attrs.field(default=None, validator=optional(ge(4)))
    dyads_only: bool = False
    effort: float = attrs.field(default=1.0, validator=[ge(0.1), le(100)])
    adjustments: int | None = attrs.field(
        default=None, validator=optional([ge(0), le(MOST_REGULATORS)])
    )
    regulators: Mapping[str, RegulatorKeys] = attrs.Factory(dict)
    places: tuple[Place, ...] | None = None
    minimize: Norm = "max"
    unit: str = ""
    designs: int = attrs.field(default=5, validator=[ge(1), le(50)])
    objective: str = "deviation"
    objective_options: Mapping[str, Any] = attrs.Factory(dict)
    solver: str = "least-squares"
    solver_options: Mapping[str, Any] = attrs.Factory(dict)
    limits: LimitKeys = attrs.Factory(LimitKeys)

    def check_links(self, count: int) -> None:
        """Refuse a structure that has more links than `max_links`."""
        if self.max_links and count > self.max_links:
            raise InputError(f"the structure has {count} links, more than this", place="max_links")


@attrs.frozen(kw_only=True)
class Keys(CommonKeys):
    """The top level of a task that has a target."""

    rotation_arm: float | None = None
    polish: bool = True
    method: str | None = None
    method_options: Mapping[str, Any] = attrs.Factory(dict)
    target: Any
