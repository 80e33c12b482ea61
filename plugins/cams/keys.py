"""The keys of a cam problem file (docs/cams.md). A size typed `Any` is a number or a range."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs
from attrs.validators import ge, gt, le, lt, max_len, min_len, optional

from mechwright.core import Context
from mechwright.engine import Driver, SearchKeys

MAX_PHASES = 64
MAX_SWEPT = 50


def _positive() -> Any:
    return attrs.field(default=None, validator=optional(gt(0)))


def _acute() -> Any:
    return attrs.field(default=None, validator=optional([gt(0), lt(90)]))


@attrs.frozen(kw_only=True)
class FollowerKeys:
    """The `[follower]` table."""

    kind: Literal["swinging-roller", "sliding-roller", "swinging-flat", "sliding-flat"]
    centre_distance: Any = None
    arm: Any = None
    offset: Any = None
    roller: Any = None
    outer_radius: Any = None
    base_radius: Any = None
    cam_turns: Literal["ccw", "cw"] | None = None
    rise_turns: Literal["against-cam", "with-cam"] | None = None
    closure: Literal["spring", "weight", "groove"] | None = None


@attrs.frozen(kw_only=True)
class PhaseKeys:
    """A `[[phase]]` table. Its `angle` may also be "rest"."""

    angle: Any = None
    angle_of: int | None = None
    move: float = 0.0
    law: str | None = None
    law_options: Mapping[str, Any] = attrs.Factory(dict)
    parameters: tuple[float, ...] | None = None
    pressure_angle: float | None = _acute()


@attrs.frozen(kw_only=True)
class RowKeys:
    """The `[row]` table. `cyclogram` is a result, or its file's name."""

    cyclogram: Any
    mechanism: str


@attrs.frozen(kw_only=True)
class LoadKeys:
    """The `[load]` table. `table` is a file's name, or the columns."""

    speed: float | None = _positive()
    inertia: float | None = attrs.field(default=None, validator=optional(ge(0)))
    mass: float | None = attrs.field(default=None, validator=optional(ge(0)))
    torque: float | None = None
    force: float | None = None
    weight: float = 0.0
    table: Any = None
    spring_margin: float | None = None
    spring_rate: Any = None
    spring_preload: Any = None


@attrs.frozen(kw_only=True)
class FrictionKeys:
    """The `[friction]` table."""

    contact: float = attrs.field(default=0.0, validator=[ge(0), le(1)])
    pivot: float = attrs.field(default=0.0, validator=ge(0))
    guide: float = attrs.field(default=0.0, validator=[ge(0), le(1)])
    guide_length: float | None = _positive()
    overhang: float = attrs.field(default=0.0, validator=ge(0))


@attrs.frozen(kw_only=True)
class ElasticKeys:
    """The `[elastic]` table."""

    frequency: float = attrs.field(validator=gt(0))
    damping: float = attrs.field(default=0.05, validator=[ge(0.001), lt(1)])


@attrs.frozen(kw_only=True)
class ContactKeys:
    """The `[contact]` table. A material's figure is one number, or the cam's and the follower's."""

    width: float = attrs.field(validator=gt(0))
    modulus: Any = 210_000
    poisson: Any = 0.3


@attrs.frozen(kw_only=True)
class LinkageKeys:
    """The `[linkage]` table. `mechanism` is a file's name, or its keys."""

    mechanism: Any
    slide: str | None = None
    link: str | None = None
    point: str | None = None
    along: float | None = None
    start_lift: float = 0.0
    cam_axis: str | None = None
    dimensions: Mapping[str, Any] = attrs.Factory(dict)


@attrs.frozen(kw_only=True)
class LimitKeys:
    """The `[limits]` table."""

    base_radius: float | None = _positive()
    outer_radius: float | None = _positive()
    reach: float | None = _positive()
    pivot_clearance: float | None = _positive()
    curvature_radius: float | None = _positive()
    pressure_angle: float | None = _acute()
    transmission_angle: float | None = _acute()
    speed: float | None = _positive()
    acceleration: float | None = _positive()
    deceleration: float | None = _positive()
    force: float | None = _positive()
    least_force: float | None = _positive()
    contact_stress: float | None = _positive()
    hertz_stress: float | None = _positive()
    wear: float | None = _positive()
    inertia_share: float | None = _positive()


@attrs.frozen(kw_only=True)
class SweepKeys:
    """The `[sweep]` table."""

    limit: str
    values: tuple[float, ...] = attrs.field(validator=[min_len(1), max_len(MAX_SWEPT)])


@attrs.frozen(kw_only=True)
class Keys:
    """The top-level keys."""

    name: str = ""
    unit: str = "mm"
    minimize: Literal["contact_stress", "wear", "phase_angle"] = "contact_stress"
    designs: int = attrs.field(default=1, validator=[ge(1), le(50)])
    objective: str = "deviation"
    objective_options: Mapping[str, Any] = attrs.Factory(dict)
    solver: str | None = None
    solver_options: Mapping[str, Any] = attrs.Factory(dict)
    follower: FollowerKeys
    phase: tuple[PhaseKeys, ...] = attrs.field(validator=max_len(MAX_PHASES))
    load: LoadKeys = attrs.Factory(LoadKeys)
    friction: FrictionKeys | None = None
    elastic: ElasticKeys | None = None
    contact: ContactKeys | None = None
    linkage: LinkageKeys | None = None
    limits: LimitKeys = attrs.Factory(LimitKeys)
    sweep: SweepKeys | None = None

    def driver(self, context: Context) -> Driver:
        """Return the driver that supplies the problem's objective and solver."""
        keys = SearchKeys(
            objective=self.objective,
            objective_options=self.objective_options,
            solver=self.solver or "sqp",
            solver_options=self.solver_options,
        )
        return Driver(keys, context)
