"""A trade-off study: the problem solved again for each value of one limit."""

from collections.abc import Callable
from typing import Self

import attrs

from mechwright.core import Context, Design, InputError, Listing, NoDesignError, Problem, Progress
from mechwright.engine import unknown
from mechwright.plugins.cams.cam import Cam
from mechwright.plugins.cams.keys import LimitKeys
from mechwright.plugins.cams.reports import HEADINGS


@attrs.frozen
class Sweep:
    """A cam problem for each value of the key `name`."""

    name: str
    heading: str
    cams: tuple[tuple[float, Cam], ...]

    @classmethod
    def read(cls, problem: Problem, cam: Cam, read: Callable[[Problem], Cam]) -> Self | None:
        """Read a problem's sweep, if it has one. Every value is checked before any is solved.

        For a size that has a range and no limit of its own, the top of that range is swept.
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
            given = [min(ranges[keys.limit].low, value), value] if table == "follower" else value
            changed = {table: {**problem.keys.get(table, {}), keys.limit: given}}
            try:
                cams.append((value, read(problem.replace(designs=1, **changed))))
            except InputError as error:
                raise InputError(f"with {value:g}, {error.cause}", place="sweep.values") from None
        heading = f"{'Limit on' if table == 'limits' else 'Greatest'} {keys.limit}"
        return cls(keys.limit, heading, tuple(cams))

    def run(
        self, best: Callable[[Cam], Design], context: Context
    ) -> tuple[Listing, tuple[str, ...]]:
        """Return a table with a row for each value, and a note for each that no cam meets."""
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
            title=f"The best cam for each {self.heading.lower()}",
            columns=(self.heading, *headings, *(f"{k}, {cam.keys.unit}" for k in sizes)),
            rows=rows,
            plotted=tuple(h for h, k in zip(headings, metrics, strict=True) if k != self.name)[:2],
        )
        return listing, tuple(notes)
