"""The viewer's background search, of which one runs at a time, and its result."""

import threading
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from mechwright import api
from mechwright.core import (
    InputError,
    Mechanism,
    MechwrightError,
    Pair,
    Problem,
    Progress,
    Result,
    Scene,
)
from mechwright.core.schema import plain
from mechwright.registry import Registry
from mechwright.viewer.display import GuidedBody
from mechwright.viewer.editor import text_of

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
class DesignForm:
    """The page's design form. It has only numbers and choices, so its problem can name no file.

    Without a `structure`, the open mechanism is optimized. `over` is the drive angle, in degrees,
    over which the target's points are evenly timed.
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
        """Build the path generation problem that the form describes."""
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
        limits: dict[str, Any] = {
            "transmission_angle": self.transmission_angle,
            "full_rotation": self.full_rotation,
        }
        if self.link_length:
            limits["link_length"] = self.link_length
        return Problem(
            "path", structure=structure, unit=self.unit, target=target, limits=limits, **keys
        )


class Search:
    """A search that runs in a thread, so that the page stays responsive."""

    def __init__(self, plugins: Registry) -> None:
        self._plugins, self._lock, self._stop = plugins, threading.Lock(), threading.Event()
        self._thread: threading.Thread | None = None
        self._state: dict[str, Any] = {}
        self.result: Result | None = None

    def start(self, problem: Problem, seed: int) -> None:
        """Start a search, unless one is running."""
        with self._lock:
            if self._state.get("running"):
                raise InputError("a search is running: stop it first")
            self._stop.clear()
            self._set_progress(Progress("Starting", 0))
            self._thread = threading.Thread(target=self._run, args=(problem, seed), daemon=True)
            self._thread.start()

    def resume_from(self, scan: int, mark: int) -> None:
        """Start a search from a minimum on one of the last result's scan maps."""
        maps = self.result.maps if self.result else ()
        if not (self.result and 0 <= scan < len(maps) and 0 <= mark < len(maps[scan].marks)):
            raise InputError("there is no such minimum")
        if not (keys := maps[scan].marks[mark].keys) or keys.keys() - {"method", "method_options"}:
            raise InputError("this map does not say how to go on from its minima")
        self.start(self.result.problem.replace(**keys), self.result.seed)

    def stop(self, *, wait: float = 0) -> None:
        """End the search with the best designs so far, and wait up to `wait` seconds for it."""
        self._stop.set()
        if self._thread:
            self._thread.join(wait)

    def state(self) -> dict[str, Any]:
        """Return the progress, the error or the result of the search, for the page."""
        return self._state

    def take(self, result: Result) -> None:
        """Make a result the one that the page shows."""
        if not has_linkages(result):
            advice = 'Save the result, and see it with "mechwright report".'
            note = f"Its designs are no linkages. {advice}"
            self.result, self._state = result, {"notes": [note], "designs": [], "maps": []}
            return
        report = api.report(result, self._plugins)
        target = target_of(result.problem)
        scene = report.sheets[0].scene if report.sheets else None
        if not target and scene and scene.target is not None:
            target = dict(zip("xy", scene.target.T.tolist(), strict=True))
        self.result = result
        self._state = {
            "notes": report.notes,
            "designs": [
                {
                    "title": sheet.title,
                    "figures": [(f.label, f.text(3) + f.suffix) for f in sheet.metrics],
                    "mechanism": text_of(design.mechanism),
                    "body": _guided_body(sheet.scene),
                }
                for design, sheet in zip(result.designs, report.sheets, strict=True)
            ],
            "target": target,
            "rotations": plain(scene.rotations) if scene else None,
            "maps": plain(result.maps),
        }

    def _set_progress(self, event: Progress) -> None:
        self._state = {"running": True, "stage": event.stage, "done": float(event.done)}

    def _run(self, problem: Problem, seed: int) -> None:
        try:
            solve = partial(api.solve, progress=self._set_progress, stop=self._stop.is_set)
            self.take(solve(problem, seed=seed, plugins=self._plugins))
        except MechwrightError as error:
            self._state = {"error": "Stopped." if self._stop.is_set() else str(error)}
        finally:
            if self._state.get("running"):
                self._state = {"error": "The search failed. The terminal says why."}


def _guided_body(scene: Scene | None) -> Any:
    """Return the body that a scene guides, if any, as the page sends it back with each edit."""
    return plain(GuidedBody(scene.guided, scene.body_axis)) if scene and scene.guided else None


def has_linkages(result: Result) -> bool:
    """Tell whether all designs of a result are linkages, which the viewer can show."""
    return all("mechanism" in design.to_data() for design in result.designs)


def target_of(problem: Problem) -> Mapping[str, Any] | None:
    """Return the columns of a path problem's target, if they are inline and not in a file."""
    target = problem.keys.get("target")
    inline = problem.task == "path" and isinstance(target, Mapping) and target.keys() >= {"x", "y"}
    return target if inline else None
