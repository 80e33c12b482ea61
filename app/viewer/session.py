"""The page's requests, and their handlers. Nothing in a request is ever used as a file's name."""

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
from mechwright.catalogue.phrases import describe_entry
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
from mechwright.engine.io.files import check_distinct_paths, read_content, read_file, write_file
from mechwright.engine.io.tables import TARGET_COLUMNS, columns_of
from mechwright.registry import Registry
from mechwright.reports import pages
from mechwright.viewer.display import GuidedBody, shown, thumbnail
from mechwright.viewer.editor import Editor, text_of
from mechwright.viewer.guard import MOST_BYTES
from mechwright.viewer.search import STRUCTURES, DesignForm, Search, has_linkages, target_of

Answer: TypeAlias = dict[str, Any] | bytes

_MOST_CURVES = 100


@attrs.frozen(kw_only=True)
class MechanismState:
    """The page's serialized mechanism, and the number of groups that are peeled off."""

    mechanism: str
    peeled: int = attrs.field(default=0, validator=ge(0))


@attrs.frozen(kw_only=True)
class Edit(MechanismState):
    """A request to edit, with the drive `at` a value. It is `passing` while a drag goes on.

    If the mechanism is a design that guides a `body`, the answer has the arrow that it carries.
    """

    verb: Literal["show", "drag", "set", "trace", "switch", "peel"] = "show"
    name: str = ""
    to: Pair = (0.0, 0.0)
    value: float = 0.0
    at: float = 0.0
    passing: bool = False
    body: GuidedBody | None = None


@attrs.frozen(kw_only=True)
class Download(MechanismState):
    """A request for the mechanism as a file with some suffix."""

    suffix: Literal["toml", "dxf", "svg", "gif", "csv", "html"]


@attrs.frozen(kw_only=True)
class Browse:
    """A request to search the catalogue."""

    traits: Mapping[str, Any] = attrs.Factory(dict)
    like: tuple[Pair, ...] | None = None
    limit: int = attrs.field(default=120, validator=[ge(1), le(100_000)])


@attrs.frozen
class Named:
    """A request for an entry of the catalogue."""

    name: str


@attrs.frozen(kw_only=True)
class Solve:
    """A request to start a search.

    Attributes:
        wish: The design form. Without it or a `mark`, the problem in the opened file is solved.
        held: The open mechanism, which the form may start from.
        mark: A minimum to go on from, as the index of its scan map and its index on that map.
        seed: The seed of the search.
    """

    wish: DesignForm | None = None
    held: MechanismState | None = None
    mark: tuple[int, int] | None = None
    seed: int = attrs.field(default=0, validator=ge(0))


class Session:
    """The state of a running viewer. It reads `given` and the catalogue, and writes `output`."""

    def __init__(
        self, given: Path | None, design: int, output: Path | None, plugins: Registry
    ) -> None:
        self._plugins, self._output = plugins, output
        self._problem: Problem | None = None
        self.search = Search(plugins)
        self._initial: dict[str, Any] = {}
        if given:
            with located(source=str(given)):
                self._initial = self._open_file(given, design) | {"file": given.name}
            if output and "mechanism" not in self._initial:
                check_distinct_paths(given, output)
            elif output and output.resolve() == given.resolve():
                self._initial["filed"] = True

    def start(self) -> Answer:
        """Return what the page needs when it loads."""
        entries = Catalogue().search()
        return self._initial | {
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

    def browse(self, request: Browse) -> Answer:
        """Return the first catalogue entries that match, and the count of all."""
        if request.traits.keys() & {"like", "curve"}:
            raise InputError("a shape is given by its points", place="traits")
        found = Catalogue().search(like=request.like, **request.traits)
        return {"count": len(found), "entries": [e.to_data() for e in found[: request.limit]]}

    def thumbnail(self, request: Named) -> Answer:
        """Return the animation for an entry's card."""
        mechanism = Catalogue().get(request.name).mechanism
        return self._encode(thumbnail(Assembly.of(mechanism, self._plugins)), {})

    def entry(self, request: Named) -> dict[str, Any]:
        """Return an entry's mechanism and description."""
        entry = Catalogue().get(request.name)
        return {"mechanism": text_of(entry.mechanism), "about": list(describe_entry(entry).items())}

    def edit(self, request: Edit) -> Answer:
        """Apply an edit, and return what to show. The drive keeps its start if it can."""
        before = editor = self._editor(request)
        match request.verb:
            case "drag":
                editor = editor.dragged(request.name, request.to, request.at)
            case "set":
                editor = editor.set(request.name, request.value, request.at)
            case "trace":
                editor = editor.traced(request.name, request.to, request.at)
            case "switch":
                editor = editor.switched(int(request.value))
            case "peel":
                editor = editor.with_peeled(max(0, int(request.value)))
        if request.passing:  # half the steps, to keep up with the pointer
            editor = attrs.evolve(editor, drive=np.union1d(editor.drive[::2], request.at))
        elif editor is not before:
            editor = editor.started(before.chain.mechanism.drive.start)
            editor = Editor.of(text_of(editor.mechanism), editor.peeled, self._plugins)
        return self._encode(*shown(editor, request.body, fine=not request.passing))

    def upload(self, name: str, content: bytes, unit: str) -> Answer:
        """Read a file that the user picked in the page. Files that it names are never opened."""
        with located(source=name):
            data = read_content(Path(name), content, self._plugins)
            if "task" in data and not isinstance(data.get("designs"), list):
                cause = 'a problem may name other files, so open it with "mechwright view FILE"'
                raise InputError(cause)
            if targets := _targets(data, unit):
                return targets
            given = Result.from_data(data) if "task" in data else data
            found = {"mechanism": text_of(read_mechanism(given, Path(), self._plugins))}
            extras = (
                _inline_target(given.problem) if isinstance(given, Result) else _import_notes(data)
            )
            return found | extras

    def save(self, request: MechanismState) -> Answer:
        """Write the mechanism as shown to the output file from the command line."""
        if not self._output:
            raise InputError('to save here, start with "mechwright view -o OUT.toml"')
        mechanism = self._editor(request).chain.mechanism
        write_file(self._output, mechanism.to_data(), self._plugins)
        # A page that is reloaded starts from what was saved.
        self._initial |= {"mechanism": text_of(mechanism), "about": [], "filed": True}
        self._initial.setdefault("file", self._output.name)
        return {"saved": str(self._output)}

    def download(self, request: Download) -> Answer:
        """Return the mechanism as shown, as the content of a file."""
        target, shown = self._plugins.get(FORMAT, request.suffix), self._editor(request).assembly
        moves = request.suffix in ("gif", "html")
        return target.write(pages.of_mechanism(shown) if moves else linkage_for(target, shown))

    def result(self) -> Answer:
        """Return the last search's result, as the content of a file."""
        if not self.search.result:
            raise InputError("nothing has been solved")
        return self._plugins.get(FORMAT, "json").write(self.search.result.to_data())

    def solve(self, request: Solve) -> Answer:
        """Begin a search."""
        if request.mark:
            self.search.resume_from(*request.mark)
        elif request.wish:
            opened = self._editor(request.held).chain.mechanism if request.held else None
            self.search.start(request.wish.problem(opened), request.seed)
        elif self._problem:
            self.search.start(self._problem, request.seed)
        else:
            raise InputError("no problem was opened")
        return self.search.state()

    def stop(self) -> Answer:
        """End the search."""
        self.search.stop()
        return {}

    def _editor(self, state: MechanismState) -> Editor:
        return Editor.of(state.mechanism, state.peeled, self._plugins)

    def _encode(self, sheet: Sheet, data: dict[str, Any]) -> bytes:
        drawn = self._plugins.get(FORMAT, "json").write(sheet)
        return b'{"sheet":%s,"facts":%s}' % (drawn, json.dumps(data, allow_nan=False).encode())

    def _open_file(self, given: Path, design: int) -> dict[str, Any]:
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
        Editor.of(text := text_of(value), 0, self._plugins)
        return {"mechanism": text} | _import_notes(data)


def _targets(data: Mapping[str, Any], unit: str) -> dict[str, Any]:
    """Return the targets in a file: each curve of a drawing, or the columns of a table.

    For each, `targetFacts` has a note on what was assumed. For a curve it also has the true width,
    and whether the curve is only a backdrop.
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
    """Return the first curves that can be read, with their points, or raise why none can."""
    found, faults = [], []
    for number, drawn in enumerate(drawing.curves[:_MOST_CURVES], 1):
        try:
            found.append((drawn, drawing.target(number, unit)))
        except InputError as fault:
            faults.append(fault)
    if not found:
        raise faults[0] if faults else drawing.why_none()
    return found


def _import_notes(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return the notes on a mechanism that was imported from another program."""
    return {"note": " ".join(data.notes)} if isinstance(data, Imported) else {}


def _inline_target(problem: Problem) -> dict[str, Any]:
    return {"targets": [("", _columns(target))]} if (target := target_of(problem)) else {}


def _columns(data: Mapping[str, Any]) -> Mapping[str, tuple[float, ...]]:
    path_in(data)
    return structure(data, Mapping[str, tuple[float, ...]])  # type: ignore[type-abstract]
