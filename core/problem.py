"""Problems and their results, as files hold them (docs/files.md)."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import attrs

from mechwright.core.errors import InputError, located
from mechwright.core.exhibits import Listing, ScanMap
from mechwright.core.mechanism import Mechanism
from mechwright.core.schema import VERSION, FrozenMap, plain, structure, without_format

_OPTIONAL = (
    "listings",
    "maps",
    "signs",
    "masses",
    "loads",
)  # left out of a result's file when empty


@attrs.frozen(init=False)
class Problem:
    """A task's name and the keys of its problem file: `Problem(task="path", target={...})`.

    The task checks the keys. Files that they name are looked for beside `source`.
    """

    task: str
    keys: Mapping[str, Any]
    source: Path | None = attrs.field(eq=False)

    def __init__(self, task: str, **keys: Any) -> None:
        self.__attrs_init__(structure(task, str, "task"), FrozenMap(keys), None)

    @classmethod
    def from_data(cls, data: Mapping[str, Any], source: Path | None = None) -> Self:
        """The problem that a file's keys describe."""
        keys = without_format(structure(data, Mapping[str, Any]))  # type: ignore[type-abstract]
        if "task" not in keys:
            raise InputError('the key "task" is missing, as in: task = "path"')
        problem = cls(keys.pop("task"))
        object.__setattr__(problem, "keys", FrozenMap(keys))
        object.__setattr__(problem, "source", source)
        return problem

    def to_data(self) -> dict[str, Any]:
        """The keys of a problem file."""
        return {"format": VERSION, "task": self.task, **plain(self.keys)}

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
    """One answer to a problem. `binding` names the limits that it just meets."""

    mechanism: Mechanism
    output: Mapping[str, str]
    runs: tuple[Run, ...]
    metrics: Mapping[str, float]
    binding: tuple[str, ...] = ()


@attrs.frozen(kw_only=True)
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

    @property
    def task(self) -> str:
        """The name of the task that was solved."""
        return self.problem.task

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """The result that a file's keys describe."""
        keys = without_format(data)
        keys.pop("task", None)
        if "problem" in keys:
            with located(place="problem"):
                keys["problem"] = Problem.from_data(keys["problem"])
        result = structure(keys, cls)
        if not result.designs and not result.listings:
            raise InputError("a result holds at least one design or listing", place="designs")
        return result

    def to_data(self) -> dict[str, Any]:
        """The keys of a result file."""
        data: dict[str, Any] = {"format": VERSION, "task": self.task} | plain(self)
        data = {key: value for key, value in data.items() if value or key not in _OPTIONAL}
        for design in data["designs"]:
            design["mechanism"] = {
                k: v for k, v in design["mechanism"].items() if v or k not in _OPTIONAL
            }
        return data | {"problem": self.problem.to_data()}
