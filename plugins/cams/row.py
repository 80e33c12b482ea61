"""A cam's phases, taken from one mechanism of a cyclogram's result."""

from typing import Self

import attrs

from mechwright.core import InputError, Plugins, Problem, Result, structure
from mechwright.engine import located, metres_in, read_problem_or_result, unknown
from mechwright.plugins.cams.cam import Cam
from mechwright.plugins.cams.keys import RowKeys


@attrs.frozen
class CyclogramRow:
    """The `[row]` table of a problem. `problem` has the row's phases in place of that table."""

    problem: Problem
    name: str
    start: float
    swings: bool

    @classmethod
    def read(cls, problem: Problem, plugins: Plugins) -> Self | None:
        """Read the problem's `[row]` table, or return None if it has none."""
        if "row" not in problem.keys:
            return None
        if "phase" in problem.keys:
            raise InputError("give [row] or [[phase]] tables, but not both")
        data, folder = dict(problem.keys), problem.folder
        keys = structure(data.pop("row"), RowKeys, "row")
        metres = metres_in(structure(data.get("unit", "mm"), str, "unit"))
        with located(place="row.cyclogram"):
            with read_problem_or_result("cyclogram", keys.cyclogram, folder, plugins) as result:
                if not isinstance(result, Result):
                    raise InputError('this is a problem: save its result with "solve -o" first')
            details = result.designs[0].details
        if (name := keys.mechanism) not in details["rows"]:
            raise InputError(unknown("mechanism", name, details["rows"]), place="row.mechanism")
        row = details["rows"][name]
        scale = 1 if row["unit"] == "°" else metres_in(row["unit"]) / metres
        phases = [
            {key: value for key, value in phase.items() if key != "name"}
            | {"angle": angle, "move": phase["move"] * scale}
            for angle, phase in zip(details["phase_angles"][name], row["phases"], strict=True)
        ]
        for k, phase in enumerate(phases, 1):
            if phase["move"] and not phase["angle"]:
                raise InputError(f'phase {k} of "{name}" moves in no angle at all', place="row")
        own = Problem.from_data({"task": problem.task, **data, "phase": phases}, problem.source)
        return cls(own, name, row["start"] % 360, row["unit"] == "°")

    def check(self, cam: Cam) -> str:
        """Check that the cam's output suits the row, and return a note on the cam's phasing."""
        if cam.loads.turns != self.swings:
            ours, theirs = ("swings", "slides") if self.swings else ("slides", "swings")
            raise InputError(f'"{self.name}" {ours}, and this cam\'s output {theirs}', place="row")
        where = f"Cam angle 0 is at shaft angle {self.start:.6g}°."
        return f'The phases are those of "{self.name}". {where}'
