"""The keys of a linkage problem file (docs/files.md)."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs
from attrs.validators import ge, le

from mechwright.core import InputError, Norm, Pair

Box = tuple[Pair, Pair]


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
    max_error: float | None = None
    free_zero: bool = False


@attrs.frozen(kw_only=True)
class Keys:
    """The top level. `structure` is a name, a mechanism's file, or the mechanism itself."""

    name: str = ""
    structure: Any = "four-bar"
    output: Mapping[str, str] = attrs.Factory(dict)
    hold: tuple[str, ...] = ()
    max_links: int | None = attrs.field(default=None, validator=attrs.validators.optional(ge(4)))
    dyads_only: bool = False
    effort: float = attrs.field(default=1.0, validator=[ge(0.1), le(100)])
    minimize: Norm = "max"
    unit: str = ""
    designs: int = attrs.field(default=5, validator=[ge(1), le(50)])
    rotation_arm: float | None = None
    polish: bool = True
    method: str | None = None
    method_options: Mapping[str, Any] = attrs.Factory(dict)
    objective: str = "deviation"
    objective_options: Mapping[str, Any] = attrs.Factory(dict)
    solver: str = "least-squares"
    solver_options: Mapping[str, Any] = attrs.Factory(dict)
    target: Any
    limits: LimitKeys = attrs.Factory(LimitKeys)

    def check_links(self, count: int) -> None:
        """Refuse a structure that has more links than `max_links`."""
        if self.max_links and count > self.max_links:
            raise InputError(f"the structure has {count} links, more than this", place="max_links")
