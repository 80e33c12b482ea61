"""The inlining of the cams and linkages that a problem names as files."""

from collections.abc import Mapping
from typing import Any

import attrs

from mechwright.core import TASK, Context, InputError, Problem, Result, structure
from mechwright.engine import Output, located, metres_in, read_mechanism, read_problem_or_result
from mechwright.plugins.cyclograms.keys import Keys, PhaseKeys

_HANDED = ("angle", "move", "law", "law_options", "parameters")


@attrs.frozen(kw_only=True)
class _Shortest:
    cam: Any
    phase: int | None = None


@attrs.define
class Sources:
    """A reader of the files that a problem names.

    Each cam is read once, and solved if it is a problem. `notes` say what was taken from it.
    """

    problem: Problem
    context: Context
    notes: list[str] = attrs.Factory(list)
    _cams: dict[str | int, Result] = attrs.Factory(dict)

    def inlined(self) -> Problem:
        """Return the problem with the content of every file that it names."""
        keys, changed = structure(self.problem.keys, Keys), dict[str, Any]()
        for name, row in keys.mechanisms.items():
            for j, phase in enumerate(row.phases):
                least = phase.angle.get("least") if isinstance(phase.angle, Mapping) else None
                if isinstance(least, Mapping):
                    with located(place=f"mechanisms.{name}.phases.item {j + 1}.angle.least"):
                        given = structure(least, _Shortest)
                        angle = self._shortest(given, row.phases[: j + 1])
                    shortest = self._cam(given.cam).problem.keys.get("minimize") == "phase_angle"
                    whose = "a cam's shortest" if shortest else "a cam's, which was not minimized"
                    label = f"{name} {phase.name or f'phase {j + 1}'}"
                    self.notes.append(f"The least angle of {label}, {angle:.4g}°, is {whose}.")
                    self._set(changed, ("mechanisms", name, "phases", j, "angle", "least"), angle)
        folder, plugins = self.problem.folder, self.context.plugins
        if keys.dynamics:
            for name, output in keys.dynamics.outputs.items():
                place = ("dynamics", "outputs", name)
                if output.linkage is not None:
                    with located(place=".".join((*place, "linkage"))):
                        mechanism = read_mechanism(output.linkage, folder, plugins)
                    self._set(changed, (*place, "linkage"), mechanism.to_data())
                if output.cam is not None and not _is_row(output.cam):
                    with located(place=".".join((*place, "cam"))):
                        self._set(changed, (*place, "cam"), _row(self._cam(output.cam), keys.unit))
        return self.problem.replace(**changed)

    def _set(self, changed: dict[str, Any], path: tuple[Any, ...], value: object) -> None:
        """Set a nested key, copying each container on the path to leave the problem unchanged."""
        holder: Any = changed
        changed.setdefault(path[0], self.problem.keys[path[0]])
        for key in path[:-1]:
            holder[key] = (dict if isinstance(holder[key], Mapping) else list)(holder[key])
            holder = holder[key]
        holder[path[-1]] = value

    def _shortest(self, given: _Shortest, phases: tuple[PhaseKeys, ...]) -> float:
        """Return the cam's angle for the last of `phases`. By default, moves match in order."""
        theirs = self._cam(given.cam).designs[0].details["phases"]
        if given.phase is None:
            moves = [phase for phase in theirs if phase["move"]]
            count = sum(bool(phase.move) for phase in phases)
            if not phases[-1].move or count > len(moves):
                raise InputError('say which "phase" of the cam is meant, by its number')
            return float(moves[count - 1]["angle"])
        if not 1 <= given.phase <= len(theirs):
            raise InputError(f"the cam has phases 1 to {len(theirs)}", place="phase")
        if phases[-1].move and not theirs[given.phase - 1]["move"]:
            raise InputError("that phase of the cam is a dwell, and this one moves", place="phase")
        return float(theirs[given.phase - 1]["angle"])

    def _cam(self, given: Any) -> Result:
        key, plugins = given if isinstance(given, str) else id(given), self.context.plugins
        if key not in self._cams:
            with read_problem_or_result("cam", given, self.problem.folder, plugins) as cam:
                if isinstance(cam, Problem):
                    cam = plugins.get(TASK, "cam").solve(cam.replace(sweep=None), self.context)
            self._cams[key] = cam
        return self._cams[key]


def _is_row(given: object) -> bool:
    return isinstance(given, Mapping) and "task" not in given


def _row(cam: Result, unit: str) -> dict[str, Any]:
    """Return the motion of a cam's output as the keys of a row."""
    design = cam.designs[0]
    swings = cam.problem.keys["follower"]["kind"].startswith("swinging")
    if design.output:
        swings = Output.of(design.output).kind == "angle"
    scale = 1 if swings else metres_in(cam.problem.keys.get("unit", "mm")) / metres_in(unit)
    phases = [
        {key: phase[key] for key in _HANDED if key in phase} | {"move": phase["move"] * scale}
        for phase in design.details["phases"]
    ]
    lifts = [sum(phase["move"] for phase in phases[:j]) for j in range(len(phases))]
    return {"swings": swings, "level": -min(lifts) + 0.0, "phases": phases}
