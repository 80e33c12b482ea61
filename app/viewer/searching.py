"""The one search that the page may have running, and what it has found."""

import threading
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from mechwright import api
from mechwright.core import InputError, Mechanism, MechwrightError, Pair, Problem, Progress, Result
from mechwright.core.schema import plain
from mechwright.registry import Registry
from mechwright.viewer.bench import text_of

STRUCTURES = {
    "four-bar": "Four-bar",
    "slider-crank": "Slider-crank",
    "stephenson-1": "Stephenson 1",
    "stephenson-2": "Stephenson 2",
    "stephenson-3": "Stephenson 3",
    "watt-1": "Watt 1",
    "watt-2": "Watt 2",
    "any": "Any, of up to eight links",
}


@attrs.frozen(kw_only=True)
class Wish:
    """The page's form. It holds numbers and choices alone, so no problem made of it names a file.

    Without a `structure`, the open mechanism is improved. `over` times the rows evenly.
    """

    target: Mapping[str, tuple[float, ...]]
    structure: str = attrs.field(default="", validator=attrs.validators.in_(("", *STRUCTURES)))
    point: str | None = None
    unit: str = ""
    over: float | None = None
    transmission_angle: float = 30.0
    link_length: Pair | None = None
    full_rotation: bool = True
    scan: bool = False

    def problem(self, opened: Mechanism | None) -> Problem:
        """The path problem that it stands for."""
        target, keys = dict[str, Any](self.target), dict[str, Any]()
        if self.over is not None:
            count = len(target.get("x", ()))
            target["angle"] = np.linspace(0, self.over, count, endpoint=self.over != 360)
        if self.scan:
            keys |= {"method": "two-stage", "method_options": {"stages": 1}}
        if not self.structure and self.point:
            keys["output"] = {"point": self.point}
        if not (structure := self.structure or opened):
            raise InputError("open a mechanism first, or choose a structure")
        limits = {
            "transmission_angle": self.transmission_angle,
            "full_rotation": self.full_rotation,
        }
        lengths = {"link_length": self.link_length} if self.link_length else {}
        return Problem(
            "path",
            structure=structure,
            unit=self.unit,
            target=target,
            limits=limits | lengths,
            **keys,
        )


class Search:
    """It runs in a thread, so that the page stays alive."""

    def __init__(self, plugins: Registry) -> None:
        self._plugins, self._lock, self._stop = plugins, threading.Lock(), threading.Event()
        self._thread: threading.Thread | None = None
        self._state: dict[str, Any] = {}
        self.result: Result | None = None

    def start(self, problem: Problem, seed: int) -> None:
        """Begin, unless one is running."""
        with self._lock:
            if self._state.get("running"):
                raise InputError("a search is running: stop it first")
            self._stop.clear()
            self._tell(Progress("Starting", 0))
            self._thread = threading.Thread(target=self._run, args=(problem, seed), daemon=True)
            self._thread.start()

    def go_on(self, scan: int, mark: int) -> None:
        """Begin from a minimum on one of the last result's maps."""
        maps = self.result.maps if self.result else ()
        if not (self.result and 0 <= scan < len(maps) and 0 <= mark < len(maps[scan].marks)):
            raise InputError("there is no such minimum")
        if not (keys := maps[scan].marks[mark].keys) or keys.keys() - {"method", "method_options"}:
            raise InputError("this map does not say how to go on from its minima")
        self.start(self.result.problem.replace(**keys), self.result.seed)

    def stop(self, *, wait: float = 0) -> None:
        """End with the best so far."""
        self._stop.set()
        if self._thread:
            self._thread.join(wait)

    def state(self) -> dict[str, Any]:
        """Its progress, its error, or its result."""
        return self._state

    def take(self, result: Result) -> None:
        """Show a result."""
        if not has_linkages(result):
            note = (
                'Its designs are no linkages. Save the result, and see it with "mechwright report".'
            )
            self.result, self._state = result, {"notes": [note], "designs": [], "maps": []}
            return
        report = api.report(result, self._plugins)
        rows = [s.scene.target for s in report.sheets[:1] if s.scene and s.scene.target is not None]
        self.result = result
        self._state = {
            "notes": report.notes,
            "designs": [
                {
                    "title": sheet.title,
                    "figures": [(f.label, f.text(3) + f.suffix) for f in sheet.metrics],
                    "mechanism": text_of(design.mechanism),
                }
                for design, sheet in zip(result.designs, report.sheets, strict=True)
            ],
            "target": target_of(result.problem)
            or (rows and dict(zip("xy", rows[0].T.tolist(), strict=True)))
            or None,
            "maps": plain(result.maps),
        }

    def _tell(self, event: Progress) -> None:
        self._state = {"running": True, "stage": event.stage, "done": float(event.done)}

    def _run(self, problem: Problem, seed: int) -> None:
        try:
            tell, stop = self._tell, self._stop.is_set
            self.take(
                api.solve(problem, seed=seed, progress=tell, stop=stop, plugins=self._plugins)
            )
        except MechwrightError as error:
            self._state = {"error": "Stopped." if self._stop.is_set() else str(error)}
        finally:
            if self._state.get("running"):
                self._state = {"error": "The search failed. The terminal says why."}


def has_linkages(result: Result) -> bool:
    """Whether its designs can be shown."""
    return all("mechanism" in design.to_data() for design in result.designs)


def target_of(problem: Problem) -> Mapping[str, Any] | None:
    """A path's columns, if the problem has them inline."""
    target = problem.keys.get("target")
    inline = problem.task == "path" and isinstance(target, Mapping) and target.keys() >= {"x", "y"}
    return target if inline else None
