"""Problems and their results, as files hold them (docs/files.md)."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from mechwright.core.display import markup
from mechwright.core.errors import InputError, located
from mechwright.core.mechanism import Mechanism
from mechwright.core.result_tables import Listing, ScanMap
from mechwright.core.schema import VERSION, FrozenMap, plain, structure, without_format

# These keys are left out of a result's file when empty.
_OPTIONAL: tuple[str, ...] = ("listings", "maps", "output", "runs", "signs", "masses", "loads")
_OPTIONAL += ("labels", "plotted", "remarks", "leads", "picks", "keys")
_COMMON_KEYS = ("mechanism", "output", "runs", "metrics", "binding")
_MAX_DEPTH, _MAX_RANGE = 64, 1_000_000
# In a file of release 0.1.0, these tasks' drives rock unless the problem asks for a full turn.
_ROCKING_TASKS = ("function", "motion", "distance")


@attrs.frozen(init=False)
class Problem:
    """A design problem, as a problem file states it. The task checks the keys.

    Attributes:
        task: The name of the task plugin that solves it.
        keys: The other keys. A list may be an array or a range, and a key that names a file may
            hold that file's value instead.
        source: The problem's file, if any. Other files are looked for beside it.

    Example:
        >>> Problem("path", target={"x": range(3)}).replace(unit="mm").keys
        {'target': {'x': [0, 1, 2]}, 'unit': 'mm'}
    """

    task: str
    keys: Mapping[str, Any]
    source: Path | None = attrs.field(eq=False)

    def __init__(self, task: str, **keys: Any) -> None:
        self.__attrs_init__(structure(task, str, "task"), FrozenMap(_copied(keys)), None)

    @classmethod
    def from_data(cls, data: Mapping[str, Any], source: Path | None = None) -> Self:
        """Build a problem from a file's keys, or raise `InputError` if they name no task."""
        keys = without_format(structure(data, Mapping[str, Any]))  # type: ignore[type-abstract]
        if "task" not in keys:
            raise InputError('the key "task" is missing, as in: task = "path"')
        problem = cls(keys.pop("task"))
        object.__setattr__(problem, "keys", FrozenMap(_copied(keys)))
        object.__setattr__(problem, "source", source)
        return problem

    @property
    def folder(self) -> Path:
        """The folder in which the files that the problem names are looked for."""
        return self.source.parent if self.source else Path()

    def to_data(self) -> dict[str, Any]:
        """Return the keys of a problem file."""
        return {"format": VERSION, "task": self.task, **plain(_copied(self.keys, models=True))}

    def replace(self, **keys: Any) -> Self:
        """Return a copy with some keys added or replaced."""
        return self.from_data({"task": self.task, **self.keys, **keys}, self.source)


@attrs.frozen(kw_only=True)
class Run:
    """The settings and the timing with which a design meets one target.

    Attributes:
        settings: Each adjustment's value, in degrees or lengths.
        drive: The drive's value at each row of the target.
        zero: The offset that is taken from the output before it is compared with the target.
    """

    settings: Mapping[str, float] = FrozenMap()
    drive: tuple[float, ...]
    zero: float = 0.0


@attrs.frozen(kw_only=True)
class Design:
    """A solution of a problem.

    Attributes:
        output: The part that meets the target, by the keys "point", "link", "slide" and "from".
        runs: A `Run` for each target.
        metrics, binding: The figures of merit, and the names of the active limits.
        details: The task's own keys, such as a cam's `phases`. A file has them beside the others.
    """

    _mechanism: Mechanism | None = None
    output: Mapping[str, str] = FrozenMap()
    runs: tuple[Run, ...] = ()
    metrics: Mapping[str, float]
    binding: tuple[str, ...] = ()
    details: Mapping[str, Any] = attrs.field(default=FrozenMap(), hash=False)

    def _repr_svg_(self) -> str | None:
        return markup(self)

    @property
    def mechanism(self) -> Mechanism:
        """The linkage. A design that has none, such as a cam alone, raises `InputError`."""
        if self._mechanism is None:
            raise InputError('this design has no "mechanism": it is not a linkage')
        return self._mechanism

    @classmethod
    def from_data(cls, data: object) -> Self:
        """Build a design from one item of a result file's `designs`."""
        keys = dict(structure(data, Mapping[str, Any]))  # type: ignore[type-abstract]
        shared = {key: keys.pop(key) for key in _COMMON_KEYS if key in keys}
        if (mechanism := shared.pop("mechanism", None)) is not None:
            mechanism = structure(mechanism, Mechanism, "mechanism")
        return attrs.evolve(structure(shared, cls), mechanism=mechanism, details=FrozenMap(keys))

    def to_data(self) -> dict[str, Any]:
        """Return the design's keys in a result file."""
        data = plain(self)
        if linkage := data.pop("_mechanism", None):
            data = {"mechanism": _without_empty(linkage)} | data
        return _without_empty(data.pop("details") | data)


@attrs.frozen(kw_only=True, repr=False)
class Result:
    """The outcome of a search, with all that is needed to report or repeat it.

    Attributes:
        version, seed, problem: The release, the random seed and the problem that gave it.
        interrupted, notes: Whether the search was stopped early, and remarks for the user.
        designs: The distinct designs, best first.
        listings, maps: Tables and maps that show the method's work.

    Example:
        >>> Result(problem=Problem("path"), designs=(Design(metrics={"error": 0.25}),))
        <Result of path: 1 design, error=0.25>
    """

    version: str = ""
    seed: int = 0
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    designs: tuple[Design, ...]
    listings: tuple[Listing, ...] = ()
    maps: tuple[ScanMap, ...] = ()
    problem: Problem

    def __repr__(self) -> str:
        count, metrics = len(self.designs), self.designs[0].metrics if self.designs else {}
        figures = "".join(f", {name}={value:.4g}" for name, value in metrics.items())
        noun = "design" if count == 1 else "designs"
        return f"<Result of {self.task}: {count} {noun}{figures}>"

    def _repr_html_(self) -> str | None:
        return markup(self)

    @property
    def task(self) -> str:
        """The name of the task that was solved."""
        return self.problem.task

    @property
    def best(self) -> Design:
        """The first design. A result that has none raises `InputError`."""
        if not self.designs:
            raise InputError("this result holds no design")
        return self.designs[0]

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Build a result from a file's keys, or raise `InputError` for the first wrong one.

        Release 0.1.0 saved a fixed linkage's rocking drive with no `range`. It gets its runs'.
        """
        keys = without_format(data)
        keys.pop("task", None)
        if "problem" in keys:
            with located(place="problem"):
                keys["problem"] = Problem.from_data(keys["problem"])
        if isinstance(given := keys.get("designs"), list):
            keys["designs"] = []
            for k, design in enumerate(given, 1):
                with located(place=f"designs.item {k}"):
                    keys["designs"].append(Design.from_data(design))
        result = structure(keys, cls)
        if not result.designs and not result.listings:
            raise InputError("a result holds at least one design or listing", place="designs")
        if _drive_rocks(result.problem):
            return attrs.evolve(result, designs=tuple(map(_with_working_range, result.designs)))
        return result

    def to_data(self) -> dict[str, Any]:
        """Return the keys of a result file."""
        data: dict[str, Any] = {"format": VERSION, "task": self.task} | plain(self)
        data["designs"] = [design.to_data() for design in self.designs]
        data["listings"] = [_without_empty(listing) for listing in data["listings"]]
        for scan in data["maps"]:
            scan["marks"] = [_without_empty(mark) for mark in scan["marks"]]
        return _without_empty(data) | {"problem": self.problem.to_data()}


def _drive_rocks(problem: Problem) -> bool:
    """Tell whether a saved problem lets its drive rock, by its limits or else by its task."""
    limits = problem.keys.get("limits")
    asked = limits.get("full_rotation") if isinstance(limits, Mapping) else None
    return problem.task in _ROCKING_TASKS if asked is None else not asked


def _with_working_range(design: Design) -> Design:
    """Give a turning drive with no range the one that holds its start and all the design's runs."""
    if design._mechanism is None:
        return design
    drive = design.mechanism.drive
    used = [drive.start, *(value for run in design.runs for value in run.drive)]
    low, high = min(used), max(used)
    if drive.range or drive.slide is not None or not 0 < high - low < 360:
        return design
    ranged = attrs.evolve(design.mechanism, drive=attrs.evolve(drive, range=(low, high)))
    return attrs.evolve(design, mechanism=ranged)


def _copied(value: Any, *, models: bool = False, depth: int = 0) -> Any:
    """Copy keys given in code as lists and text. With `models`, convert mechanisms and the like."""
    if depth > _MAX_DEPTH:
        raise InputError(f"a problem's keys are nested more than {_MAX_DEPTH} deep")
    if isinstance(value, float | int | str):
        return value.item() if isinstance(value, np.generic) else value
    inner = partial(_copied, models=models, depth=depth + 1)
    if isinstance(value, Mapping):
        return {key: inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and {*map(type, value)} <= {float, int}:
        return list(value)
    if isinstance(value, list | tuple) or (isinstance(value, range) and not value[_MAX_RANGE:]):
        return list(map(inner, value))
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    if models and isinstance(value, Design):
        return value.mechanism.to_data()
    if models and isinstance(value, Mechanism | Problem | Result):
        return value.to_data()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _without_empty(data: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if value or key not in _OPTIONAL}
