"""What the page can ask for. Each request is a value, and nothing in one is taken for a file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

import attrs
import numpy as np
from attrs.validators import ge, le

from mechwright.api.arguments import design_of, value_in
from mechwright.api.exports import linkage_for
from mechwright.catalogue.catalogue import Catalogue, is_name, path_in
from mechwright.catalogue.entry import FunctionKind, PathKind
from mechwright.catalogue.phrases import facts
from mechwright.core import FORMAT, InputError, Pair, Problem, Result, Sheet, structure
from mechwright.engine import (
    Assembly,
    Curve,
    DrawingFile,
    DrawnCurve,
    Imported,
    Table,
    located,
    read_mechanism,
)
from mechwright.engine.io.curves import rows_of
from mechwright.engine.io.files import check_apart, read_content, read_file, write_file
from mechwright.engine.io.tables import TARGET_COLUMNS, columns_of
from mechwright.registry import Registry
from mechwright.reports import pages
from mechwright.viewer.bench import Bench, text_of
from mechwright.viewer.guard import MOST_BYTES
from mechwright.viewer.searching import STRUCTURES, Search, Wish, has_linkages, target_of
from mechwright.viewer.showing import shown, thumbnail

Answer: TypeAlias = dict[str, Any] | bytes

_MOST_CURVES = 100


@attrs.frozen(kw_only=True)
class Held:
    """The page's mechanism, and how many groups are off."""

    mechanism: str
    peeled: int = attrs.field(default=0, validator=ge(0))


@attrs.frozen(kw_only=True)
class Edit(Held):
    """A change to it while the drive stands `at` a value. One of a drag is `passing`."""

    verb: Literal["show", "drag", "set", "trace", "switch", "peel"] = "show"
    name: str = ""
    to: Pair = (0.0, 0.0)
    value: float = 0.0
    at: float = 0.0
    passing: bool = False


@attrs.frozen(kw_only=True)
class Download(Held):
    """A format to write it in."""

    suffix: Literal["toml", "dxf", "svg", "gif", "csv", "html"]


@attrs.frozen(kw_only=True)
class Browse:
    """A search of the catalogue."""

    traits: Mapping[str, Any] = attrs.Factory(dict)
    like: tuple[Pair, ...] | None = None
    limit: int = attrs.field(default=120, validator=[ge(1), le(100_000)])


@attrs.frozen
class Named:
    """An entry of the catalogue."""

    name: str


@attrs.frozen(kw_only=True)
class Solve:
    """A `wish`; or a `mark`, by its map's index and its own; or else the file's problem."""

    wish: Wish | None = None
    held: Held | None = None
    mark: tuple[int, int] | None = None
    seed: int = attrs.field(default=0, validator=ge(0))


class Session:
    """One run of the viewer. It reads the file `given` and the catalogue, and writes `output`."""

    def __init__(
        self, given: Path | None, design: int, output: Path | None, plugins: Registry
    ) -> None:
        self._plugins, self._output = plugins, output
        self._problem: Problem | None = None
        self.search = Search(plugins)
        self._first: dict[str, Any] = {}
        if given:
            with located(source=str(given)):
                self._first = self._opened(given, design) | {"file": given.name}
            if output and "mechanism" not in self._first:
                check_apart(given, output)
            elif output and output.resolve() == given.resolve():
                self._first["filed"] = True

    def start(self) -> Answer:
        """What the page opens with."""
        entries = Catalogue().search()
        return self._first | {
            "saves": self._output and self._output.name,
            "exists": self._output and self._output.exists(),
            "structures": list(STRUCTURES.items()),
            "limit": MOST_BYTES,
            "choices": {
                "kind": sorted({entry.kind for entry in entries} - {""}),
                "machine": sorted({entry.machine for entry in entries} - {""}),
                "path": get_args(PathKind),
                "function": get_args(FunctionKind),
            },
        }

    def browse(self, asked: Browse) -> Answer:
        """The first entries that match."""
        if asked.traits.keys() & {"like", "curve"}:
            raise InputError("a shape is given by its points", place="traits")
        found = Catalogue().search(like=asked.like, **asked.traits)
        return {"count": len(found), "entries": [e.to_data() for e in found[: asked.limit]]}

    def thumbnail(self, asked: Named) -> Answer:
        """An entry in motion."""
        return self._with(
            thumbnail(Assembly.of(Catalogue().get(asked.name).mechanism, self._plugins)), {}
        )

    def entry(self, asked: Named) -> dict[str, Any]:
        """An entry to open."""
        entry = Catalogue().get(asked.name)
        return {"mechanism": text_of(entry.mechanism), "about": list(facts(entry).items())}

    def edit(self, asked: Edit) -> Answer:
        """The mechanism after an edit, to show. Its drive's start stays, if it can."""
        before = bench = self._bench(asked)
        match asked.verb:
            case "drag":
                bench = bench.dragged(asked.name, asked.to, asked.at)
            case "set":
                bench = bench.set(asked.name, asked.value, asked.at)
            case "trace":
                bench = bench.traced(asked.name, asked.to, asked.at)
            case "switch":
                bench = bench.switched(int(asked.value))
            case "peel":
                bench = bench.with_peeled(max(0, int(asked.value)))
        if asked.passing:  # half the steps are drawn sooner
            bench = attrs.evolve(bench, drive=np.union1d(bench.drive[::2], asked.at))
        elif bench is not before:
            bench = bench.started(before.chain.mechanism.drive.start)
            bench = Bench.of(text_of(bench.mechanism), bench.peeled, self._plugins)
        return self._with(*shown(bench, fine=not asked.passing))

    def upload(self, name: str, content: bytes, unit: str) -> Answer:
        """A file that the user picked in the page. Those that it may name are never opened."""
        with located(source=name):
            data = read_content(Path(name), content, self._plugins)
            if "task" in data and not isinstance(data.get("designs"), list):
                raise InputError(
                    'a problem may name other files, so open it with "mechwright view FILE"'
                )
            if targets := _targets(data, unit):
                return targets
            given = Result.from_data(data) if "task" in data else data
            found = {"mechanism": text_of(read_mechanism(given, Path(), self._plugins))}
            return found | (
                _inline_target(given.problem) if isinstance(given, Result) else _told(data)
            )

    def save(self, asked: Held) -> Answer:
        """Write what is shown to the file that was named at the start."""
        if not self._output:
            raise InputError('to save here, start with "mechwright view -o OUT.toml"')
        mechanism = self._bench(asked).chain.mechanism
        write_file(self._output, mechanism.to_data(), self._plugins)
        self._first |= {
            "file": self._first.get("file", self._output.name),
            "about": [],
            "filed": True,
        }
        self._first["mechanism"] = text_of(mechanism)  # a page that is loaded anew goes on from it
        return {"saved": str(self._output)}

    def download(self, asked: Download) -> Answer:
        """What is shown, as a file's content."""
        target, shown = self._plugins.get(FORMAT, asked.suffix), self._bench(asked).assembly
        moves = asked.suffix in ("gif", "html")
        return target.write(pages.of_mechanism(shown) if moves else linkage_for(target, shown))

    def result(self) -> Answer:
        """The last search's, as a file's content."""
        if not self.search.result:
            raise InputError("nothing has been solved")
        return self._plugins.get(FORMAT, "json").write(self.search.result.to_data())

    def solve(self, asked: Solve) -> Answer:
        """Begin a search."""
        if asked.mark:
            self.search.go_on(*asked.mark)
        elif asked.wish:
            opened = self._bench(asked.held).chain.mechanism if asked.held else None
            self.search.start(asked.wish.problem(opened), asked.seed)
        elif self._problem:
            self.search.start(self._problem, asked.seed)
        else:
            raise InputError("no problem was opened")
        return self.search.state()

    def stop(self) -> Answer:
        """End the search."""
        self.search.stop()
        return {}

    def _bench(self, held: Held) -> Bench:
        return Bench.of(held.mechanism, held.peeled, self._plugins)

    def _with(self, sheet: Sheet, data: dict[str, Any]) -> bytes:
        drawn = self._plugins.get(FORMAT, "json").write(sheet)
        return b'{"sheet":%s,"facts":%s}' % (drawn, json.dumps(data, allow_nan=False).encode())

    def _opened(self, given: Path, design: int) -> dict[str, Any]:
        if is_name(str(given)):
            return self.entry(Named(str(given)))
        if targets := _targets(data := read_file(given, self._plugins), "mm"):
            return targets
        value = value_in(data, given)
        if isinstance(value, Problem):
            self._problem = value
            return {"problem": True} | _inline_target(value)
        if isinstance(value, Result):
            if not has_linkages(value):
                raise InputError('its designs are no linkages: see them with "mechwright report"')
            self.search.take(value)
            if design:
                design_of(value, design)
            return {"design": design}
        Bench.of(text := text_of(value), 0, self._plugins)
        return {"mechanism": text} | _told(data)


def _targets(data: Mapping[str, Any], unit: str) -> dict[str, Any]:
    """Each curve of a drawing, or the columns of a table. Other files have no targets.

    `targetFacts` has, for each, a note on what was assumed; and for a curve, its true width and
    whether it is only a backdrop.
    """
    if isinstance(data, DrawingFile):
        targets, about = [], []
        for drawn, curve in _readable_curves(data, unit):
            rows = rows_of(curve)
            targets.append((drawn.name, {"x": rows.real.tolist(), "y": rows.imag.tolist()}))
            note = " ".join(curve.notes)
            about.append({"note": note, "width": curve.width, "backdrop": drawn.backdrop})
        return {"targets": targets, "targetFacts": about}
    if not (isinstance(data, Table) or data.keys() & {"x", "y"}):
        return {}
    columns = columns_of(data, TARGET_COLUMNS, unit, usual="xy")
    answer: dict[str, Any] = {"targets": [("", _columns(columns))]}
    if columns.notes:
        answer["targetFacts"] = [{"note": " ".join(columns.notes)}]
    return answer


def _readable_curves(drawing: DrawingFile, unit: str) -> list[tuple[DrawnCurve, Curve]]:
    """The first curves that can be read, with their points. If none can, the error says why."""
    found, faults = [], []
    for number, drawn in enumerate(drawing.curves[:_MOST_CURVES], 1):
        try:
            found.append((drawn, drawing.target(number, unit)))
        except InputError as fault:
            faults.append(fault)
    if not found:
        raise faults[0] if faults else drawing.why_none()
    return found


def _told(data: Mapping[str, Any]) -> dict[str, Any]:
    """What the page should say of a mechanism from another program."""
    return {"note": " ".join(data.notes)} if isinstance(data, Imported) else {}


def _inline_target(problem: Problem) -> dict[str, Any]:
    return {"targets": [("", _columns(target))]} if (target := target_of(problem)) else {}


def _columns(data: Mapping[str, Any]) -> Mapping[str, tuple[float, ...]]:
    path_in(data)
    return structure(data, Mapping[str, tuple[float, ...]])  # type: ignore[type-abstract]
