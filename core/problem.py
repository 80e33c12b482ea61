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

# These are left out of a result's file when empty.
_OPTIONAL: tuple[str, ...] = ("listings", "maps", "output", "runs", "signs", "masses", "loads")
_OPTIONAL += ("labels", "plotted", "remarks", "leads", "keys")
_SHARED = ("mechanism", "output", "runs", "metrics", "binding")
_DEEPEST, _LONGEST = 64, 1_000_000


@attrs.frozen(init=False)
class Problem:
    """A task's name and the keys of its problem file: `Problem(task="path", target={...})`.

    The task checks the keys. A list may be an array or a range, and a key that names a file may
    hold its value instead. Files are looked for beside `source`.
    """

    task: str
    keys: Mapping[str, Any]
    source: Path | None = attrs.field(eq=False)

    def __init__(self, task: str, **keys: Any) -> None:
        self.__attrs_init__(structure(task, str, "task"), FrozenMap(_copied(keys)), None)

    @classmethod
    def from_data(cls, data: Mapping[str, Any], source: Path | None = None) -> Self:
        """The problem that a file's keys describe."""
        keys = without_format(structure(data, Mapping[str, Any]))  # type: ignore[type-abstract]
        if "task" not in keys:
            raise InputError('the key "task" is missing, as in: task = "path"')
        problem = cls(keys.pop("task"))
        object.__setattr__(problem, "keys", FrozenMap(_copied(keys)))
        object.__setattr__(problem, "source", source)
        return problem

    @property
    def folder(self) -> Path:
        """Where the files that it names are looked for."""
        return self.source.parent if self.source else Path()

    def to_data(self) -> dict[str, Any]:
        """The keys of a problem file."""
        return {"format": VERSION, "task": self.task, **plain(_copied(self.keys, whole=True))}

    def replace(self, **keys: Any) -> Self:
        """The same problem with some keys set anew."""
        return self.from_data({"task": self.task, **self.keys, **keys}, self.source)


@attrs.frozen(kw_only=True)
class Run:
    """How a design meets one target: its adjustments, and the drive's value at each row."""

    settings: Mapping[str, float] = FrozenMap()
    drive: tuple[float, ...]
    zero: float = 0.0


@attrs.frozen(kw_only=True)
class Design:
    """One answer to a problem. `binding` names the limits that it just meets.

    `details` are the keys that only its task knows, such as a cam's `follower` and `phases`. In a
    file they stand beside the others.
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
        """Its linkage. A design that has none, such as a cam alone, raises `InputError`."""
        if self._mechanism is None:
            raise InputError('this design has no "mechanism": it is not a linkage')
        return self._mechanism

    @classmethod
    def from_data(cls, data: object) -> Self:
        """The design that one item of a result's `designs` describes."""
        keys = dict(structure(data, Mapping[str, Any]))  # type: ignore[type-abstract]
        shared = {key: keys.pop(key) for key in _SHARED if key in keys}
        if (mechanism := shared.pop("mechanism", None)) is not None:
            mechanism = structure(mechanism, Mechanism, "mechanism")
        return attrs.evolve(structure(shared, cls), mechanism=mechanism, details=FrozenMap(keys))

    def to_data(self) -> dict[str, Any]:
        """Its keys in a result file."""
        data = plain(self)
        if linkage := data.pop("_mechanism", None):
            data = {"mechanism": _without_empty(linkage)} | data
        return _without_empty(data.pop("details") | data)


@attrs.frozen(kw_only=True, repr=False)
class Result:
    """Distinct designs, best first, with all that is needed to report or repeat the search."""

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
        return f"<Result of {self.task}: {count} design{'s' * (count != 1)}{figures}>"

    def _repr_html_(self) -> str | None:
        return markup(self)

    @property
    def task(self) -> str:
        """The name of the task that was solved."""
        return self.problem.task

    @property
    def best(self) -> Design:
        """The first design."""
        if not self.designs:
            raise InputError("this result holds no design")
        return self.designs[0]

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """The result that a file's keys describe."""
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
        return result

    def to_data(self) -> dict[str, Any]:
        """The keys of a result file."""
        data: dict[str, Any] = {"format": VERSION, "task": self.task} | plain(self)
        data["designs"] = [design.to_data() for design in self.designs]
        data["listings"] = [_without_empty(listing) for listing in data["listings"]]
        for scan in data["maps"]:
            scan["marks"] = [_without_empty(mark) for mark in scan["marks"]]
        return _without_empty(data) | {"problem": self.problem.to_data()}


def _copied(value: Any, *, whole: bool = False, depth: int = 0) -> Any:
    """Keys given in code, with the lists and text of a file; if `whole`, its tables too."""
    if depth > _DEEPEST:
        raise InputError(f"a problem's keys are nested more than {_DEEPEST} deep")
    if isinstance(value, float | int | str):
        return value.item() if isinstance(value, np.generic) else value
    inner = partial(_copied, whole=whole, depth=depth + 1)
    if isinstance(value, Mapping):
        return {key: inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and {*map(type, value)} <= {float, int}:
        return list(value)
    if isinstance(value, list | tuple) or (isinstance(value, range) and not value[_LONGEST:]):
        return list(map(inner, value))
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    if whole and isinstance(value, Design):
        return value.mechanism.to_data()
    if whole and isinstance(value, Mechanism | Problem | Result):
        return value.to_data()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _without_empty(data: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if value or key not in _OPTIONAL}
