"""The keys of a linkage problem file (docs/files.md)."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs
from attrs.validators import ge, le

from mechwright.core import Norm, Pair

Box = tuple[Pair, Pair]


@attrs.frozen(kw_only=True)
class LimitKeys:
    """The `[limits]` table, as the user wrote it."""

    transmission_angle: float = 30.0
    full_rotation: bool = True
    direction: Literal["either", "ccw", "cw"] = "either"
    link_length: Pair | None = None
    tracer_reach: float | None = None
    pivot_box: Box | None = None
    drive_pivot_box: Box | None = None
    free_zero: bool = False


@attrs.frozen(kw_only=True)
class Keys:
    """The top level. `max_links` bounds the structure's number of links."""

    name: str = ""
    structure: str = "four-bar"
    max_links: int | None = attrs.field(default=None, validator=attrs.validators.optional(ge(4)))
    minimize: Norm = "max"
    unit: str = ""
    designs: int = attrs.field(default=5, validator=[ge(1), le(50)])
    method: Literal["direct"] = "direct"
    objective: str = "deviation"
    objective_options: Mapping[str, Any] = attrs.Factory(dict)
    solver: str = "least-squares"
    solver_options: Mapping[str, Any] = attrs.Factory(dict)
    target: Any
    limits: LimitKeys = LimitKeys()
