"""A cam's phases, taken from one mechanism of a cyclogram's result."""

from typing import Self

import attrs

from mechwright.core import InputError, Plugins, Problem, Result, structure
from mechwright.engine import given_for, located, metres_in, unknown
from mechwright.plugins.cams.cam import Cam
from mechwright.plugins.cams.keys import RowKeys


@attrs.frozen
class Row:
    """`problem` has the row's phases in place of its `[row]` table."""

    problem: Problem
    name: str
    start: float
    swings: bool

    @classmethod
    def read(cls, problem: Problem, plugins: Plugins) -> Self | None:
        """That of a problem which has such a table."""
        if "row" not in problem.keys:
            return None
        if "phase" in problem.keys:
            raise InputError("give [row] or [[phase]] tables, but not both")
        data, folder = dict(problem.keys), problem.folder
        keys = structure(data.pop("row"), RowKeys, "row")
        metres = metres_in(structure(data.get("unit", "mm"), str, "unit"))
        with located(place="row.cyclogram"):
            with given_for("cyclogram", keys.cyclogram, folder, plugins) as result:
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

    def checked(self, cam: Cam) -> str:
        """A note on where the cam stands on its shaft, once its output is known to suit the row."""
        if cam.loads.turns != self.swings:
            ours, theirs = ("swings", "slides") if self.swings else ("slides", "swings")
            raise InputError(f'"{self.name}" {ours}, and this cam\'s output {theirs}', place="row")
        where = f"Cam angle 0 is at shaft angle {self.start:.6g}°."
        return f'The phases are those of "{self.name}". {where}'
