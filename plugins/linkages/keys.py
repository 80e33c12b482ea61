"""The keys of a linkage problem file (docs/files.md)."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self, TypeVar

import attrs
from attrs.validators import ge, le, optional

from mechwright.core import METRIC, InputError, Pair, Plugins, Problem, structure
from mechwright.engine import SearchKeys, unknown

Box = tuple[Pair, Pair]
Place = Literal["arc", "line", "length", "hinge"]

MOST_REGULATORS = 3


@attrs.frozen(kw_only=True)
class LimitKeys:
    """The keys of `[limits]` that shape the search itself. Any other key names a metric."""

    transmission_angle: float = 30.0
    full_rotation: bool | None = None
    direction: Literal["either", "ccw", "cw"] = "either"
    link_length: Pair | None = None
    lengths: Mapping[str, Any] = attrs.Factory(dict)
    tracer_reach: float | None = None
    tracer_box: Box | None = None
    pivot_box: Box | None = None
    drive_pivot_box: Box | None = None
    envelope: Box | None = None
    pivots: Mapping[str, Pair] = attrs.Factory(dict)
    regulator_travel: Pair | None = None
    max_error: float | None = None
    free_zero: bool = False


@attrs.frozen(kw_only=True)
class RegulatorKeys:
    """A `[regulators.NAME]` table. `moves` is one pin, or a list of pins."""

    moves: Any
    link: str | None = None
    path: Literal["arc", "line"] = "arc"
    about: str | None = None


@attrs.frozen(kw_only=True)
class CommonKeys(SearchKeys):
    """The top-level keys of every task that designs a linkage.

    `structure` is a name, a mechanism's file, or the mechanism itself.
    """

    name: str = ""
    structure: Any = "four-bar"
    output: Mapping[str, str] = attrs.Factory(dict)
    hold: tuple[str, ...] = ()
    turn_guides: bool | None = None
    max_links: int | None = attrs.field(default=None, validator=optional(ge(4)))
    dyads_only: bool = False
    effort: float = attrs.field(default=1.0, validator=[ge(0.1), le(100)])
    adjustments: int | None = attrs.field(
        default=None, validator=optional([ge(0), le(MOST_REGULATORS)])
    )
    regulators: Mapping[str, RegulatorKeys] = attrs.Factory(dict)
    places: tuple[Place, ...] | None = None

    unit: str = ""

    limits: LimitKeys = attrs.Factory(LimitKeys)

    def check_links(self, count: int) -> None:
        """Refuse a structure that has more links than `max_links`."""
        if self.max_links and count > self.max_links:
            raise InputError(f"the structure has {count} links, more than this", place="max_links")

    def with_solver_defaults(self, options: Mapping[str, Any]) -> Self:
        """Return the keys with other default options for the usual solver, if that is used."""
        if self.solver != SearchKeys().solver:
            return self
        return attrs.evolve(self, solver_options={**options, **self.solver_options})


@attrs.frozen(kw_only=True)
class Keys(CommonKeys):
    """The top-level keys of a task that has a target."""

    rotation_arm: float | None = None
    polish: bool = True
    method: str | None = None
    method_options: Mapping[str, Any] = attrs.Factory(dict)
    target: Any


K = TypeVar("K", bound=CommonKeys)


def read_keys(problem: Problem, kind: type[K], plugins: Plugins) -> tuple[K, dict[str, Any]]:
    """Check a problem's keys. Return them, and the further limits on metrics by their names."""
    limits = structure(problem.keys.get("limits", {}), Mapping[str, Any], "limits")  # type: ignore[type-abstract]
    own = {key: value for key, value in limits.items() if key in attrs.fields_dict(LimitKeys)}
    further = {key: value for key, value in limits.items() if key not in own}
    if isinstance(ends := own.get("transmission_angle"), list) and ends:
        own["transmission_angle"], further["transmission_angle"] = ends[0], ends
    for name in further:
        if name in attrs.fields_dict(kind):
            raise InputError(f'"{name}" is no limit: put it above the first table', place="limits")
        _check_metric(name, "limits", "key", attrs.fields_dict(LimitKeys), plugins)
    keys = structure({**problem.keys, "limits": own}, kind)
    for key, norms in (("minimize", ("max", "squares")), ("maximize", ()), ("trade", ())):
        if (name := getattr(keys, key)) is not None and name not in norms:
            _check_metric(name, key, "value", norms, plugins)

    return keys, further


def _check_metric(
    name: str, place: str, what: str, others: Iterable[str], plugins: Plugins
) -> None:
    try:
        plugins.get(METRIC, name)
    except InputError:
        known = dict.fromkeys([*others, *plugins.all(METRIC)])
        cause = unknown(what, name, known)
        if not difflib.get_close_matches(name, known):
            cause += " If a plugin gives this metric, install it."
        raise InputError(cause, place=place) from None
