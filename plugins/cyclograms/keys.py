"""The keys of a cyclogram problem file (docs/cyclograms.md)."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs
from attrs.validators import ge, gt, le, max_len, min_len, optional

from mechwright.core import Context, InputError, Pair
from mechwright.engine import Driver, SearchKeys

MAX_MECHANISMS = 500
MAX_PHASES = 4000
MAX_OWN_PHASES = 64  # of one mechanism
MAX_TIES = 5000
MAX_INERTIAS = 30
MAX_PARTS = 100  # of each kind: springs, outputs and loads
MAX_CURVE_ROWS = 2000
MAX_SPEEDS = 400

_SQP = {"iterations": 10}  # more would only chase the error of the integration


def _positive() -> Any:
    return attrs.field(default=None, validator=optional(gt(0)))


def _amount() -> Any:
    return attrs.field(default=0.0, validator=ge(0))


def _table() -> Any:
    limits: Any = [min_len(2), max_len(MAX_CURVE_ROWS)]
    return attrs.field(default=None, validator=optional(limits))


def _names(most: int) -> Any:
    limit: Any = max_len(most)
    return attrs.field(default=None, validator=optional(limit))


def _parts(most: int = MAX_PARTS) -> Any:
    limit: Any = max_len(most)
    return attrs.field(factory=dict, validator=limit)


@attrs.frozen(kw_only=True)
class SpanKeys:
    """A number that may change: as it is drawn `now`, and its bounds."""

    now: float | None = None
    least: float | None = None
    most: float | None = None


@attrs.frozen(kw_only=True)
class PhaseKeys:
    """An entry of a mechanism's `phases`. `angle` and `move` are numbers, ranges or `SpanKeys`."""

    name: str = ""
    angle: Any = "rest"
    move: Any = 0.0
    least_time: float | None = _positive()
    law: str | None = None
    law_options: Mapping[str, Any] = attrs.Factory(dict)
    parameters: tuple[float, ...] | None = None


@attrs.frozen(kw_only=True)
class RowKeys:
    """An entry of `[mechanisms]`."""

    phases: tuple[PhaseKeys, ...] = attrs.field(validator=[min_len(1), max_len(MAX_OWN_PHASES)])
    start: Any = 0.0
    level: Any = 0.0
    swings: bool = False
    law: str = "3-4-5"
    working: tuple[Any, ...] | None = None
    angle_error: float = _amount()
    stroke_error: float = _amount()


@attrs.frozen(kw_only=True)
class SpringKeys:
    """An entry of `springs`. Its extension is `ratio` × its first end's place − its second's."""

    between: tuple[str, str]
    stiffness: float = _amount()
    damping: float = _amount()
    ratio: float | None = None


@attrs.frozen(kw_only=True)
class OutputKeys:
    """An entry of `outputs`. A `cam` or a `linkage` is a file's name, or its keys."""

    on: str
    row: str | None = None
    cam: Any = None
    linkage: Any = None
    link: str | None = None
    slide: str | None = None
    point: str | None = None
    along: float | None = None
    start: float | None = None
    stops: Pair | None = None
    inertia: float | None = attrs.field(default=None, validator=optional(ge(0)))
    mass: float | None = attrs.field(default=None, validator=optional(ge(0)))


@attrs.frozen(kw_only=True)
class LoadKeys:
    """An entry of `loads`."""

    on: str
    torque: float | None = None
    force: float | None = None
    during: str | None = None
    profile: tuple[Pair, ...] | None = _table()
    by_lift: tuple[Pair, ...] | None = _table()


@attrs.frozen(kw_only=True)
class MotorKeys:
    """The `motor` table. Without a `curve` its speed is constant."""

    on: str
    curve: tuple[Pair, ...] | None = _table()


@attrs.frozen(kw_only=True)
class DynamicsKeys:
    """The `[dynamics]` table."""

    inertias: Mapping[str, float] = attrs.field(validator=[min_len(1), max_len(MAX_INERTIAS)])
    masses: Mapping[str, float] = _parts(MAX_INERTIAS)
    springs: Mapping[str, SpringKeys] = _parts()
    outputs: Mapping[str, OutputKeys] = _parts()
    loads: Mapping[str, LoadKeys] = _parts()
    motor: MotorKeys | None = None
    shaft: str | None = None
    watch: tuple[str, ...] | None = _names(MAX_PARTS + MAX_INERTIAS)
    smoothing: float = attrs.field(default=4.0, validator=[ge(0.25), le(45)])
    smoothing_power: Literal[3, 5, 7] = 3


@attrs.frozen(kw_only=True)
class SweepKeys:
    """The `[sweep]` table."""

    speed: Pair
    steps: int = attrs.field(default=41, validator=[ge(2), le(MAX_SPEEDS)])


@attrs.frozen(kw_only=True)
class Keys:
    """The top-level keys. `ties` are the precedence constraints, as sentences."""

    name: str = ""
    unit: str = "mm"
    speed: float | None = _positive()
    mechanisms: Mapping[str, RowKeys] = _parts(MAX_MECHANISMS)
    ties: tuple[str, ...] = attrs.field(default=(), validator=max_len(MAX_TIES))
    longest: tuple[str, ...] = attrs.field(default=(), validator=max_len(MAX_PHASES))
    maximize: Literal["longest", "speed"] | None = None
    minimize: Literal["dynamic_factor", "peak_acceleration"] | None = None
    designs: int = attrs.field(default=1, validator=[ge(1), le(50)])
    objective: str = "deviation"
    objective_options: Mapping[str, Any] = attrs.Factory(dict)
    solver: str | None = None
    solver_options: Mapping[str, Any] = attrs.Factory(dict)
    dynamics: DynamicsKeys | None = None
    sweep: SweepKeys | None = None

    def __attrs_post_init__(self) -> None:
        if sum(len(row.phases) for row in self.mechanisms.values()) > MAX_PHASES:
            raise InputError(f"at most {MAX_PHASES:,} phases in all", place="mechanisms")
        if self.dynamics and len(self.dynamics.inertias) + len(self.dynamics.masses) > MAX_INERTIAS:
            raise InputError(f"at most {MAX_INERTIAS} inertias and masses in all", place="dynamics")

    def driver(self, context: Context) -> Driver:
        """Return the driver for the problem's objective and solver: by default a short "sqp"."""
        keys = SearchKeys(
            objective=self.objective,
            objective_options=self.objective_options,
            solver=self.solver or "sqp",
            solver_options=self.solver_options if self.solver else {**_SQP, **self.solver_options},
        )
        return Driver(keys, context)
