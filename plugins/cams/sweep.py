"""What one limit costs: the problem solved anew for each of its values."""

from collections.abc import Callable
from typing import Self

import attrs

from mechwright.core import (
    Context,
    Design,
    InputError,
    Listing,
    NoDesignError,
    Problem,
    Progress,
    located,
    unknown,
)
from mechwright.plugins.cams.cam import Cam
from mechwright.plugins.cams.keys import LimitKeys
from mechwright.plugins.cams.sheets import HEADINGS


@attrs.frozen
class Sweep:
    """The cam of each value of the key `name`."""

    name: str
    cams: tuple[tuple[float, Cam], ...]

    @classmethod
    def read(cls, problem: Problem, cam: Cam, read: Callable[[Problem], Cam]) -> Self | None:
        """A problem's sweep, if it has one. Every value is checked before any is solved.

        A size that has a range, and no limit of its own, has the top of that range swept.
        """
        if not (keys := cam.keys.sweep):
            return None
        ranges = {each.name: each for each in cam.sizes if each.free}
        known = dict.fromkeys(attrs.fields_dict(LimitKeys), "limits")
        known |= {k: "follower" for k in ranges if not getattr(cam.keys.limits, k, None)}
        if keys.limit not in known:
            raise InputError(unknown("limit", keys.limit, known), place="sweep.limit")
        table, cams = known[keys.limit], []
        for value in keys.values:
            given = [ranges[keys.limit].low, value] if table == "follower" else value
            changed = {table: {**problem.keys.get(table, {}), keys.limit: given}}
            with located(place=f"sweep.values: at {value:g}"):
                cams.append((value, read(problem.replace(designs=1, **changed))))
        return cls(keys.limit, tuple(cams))

    def run(
        self, best: Callable[[Cam], Design], context: Context
    ) -> tuple[Listing, tuple[str, ...]]:
        """A row for each value, and a note for each that no cam meets."""
        cam = self.cams[0][1]
        metrics = dict.fromkeys([cam.keys.minimize, "contact_stress", "wear", "pressure_angle"])
        sizes = [each.name for each in cam.sizes if each.free]
        rows, notes = list[tuple[float | None, ...]](), []
        for k, (value, each) in enumerate(self.cams):
            if context.stopped():
                break
            context.report(Progress("Sweeping", k / len(self.cams)))
            try:
                design = best(each)
            except NoDesignError as error:
                notes.append(f"With {self.name} = {value:g}, {error.cause}")
                rows.append((value, *[None] * (len(metrics) + len(sizes))))
            else:
                follower = design.details["follower"]
                figures = [design.metrics[name] for name in metrics]
                rows.append((value, *figures, *(follower[name] for name in sizes)))
        headings = [", ".join(filter(None, HEADINGS[name])) for name in metrics]
        listing = Listing(
            name="sweep",
            title=f"The best cam for each limit on {self.name}",
            columns=(f"Limit on {self.name}", *headings, *(f"{k}, {cam.keys.unit}" for k in sizes)),
            rows=rows,
            plotted=tuple(h for h, k in zip(headings, metrics, strict=True) if k != self.name)[:2],
        )
        return listing, tuple(notes)
