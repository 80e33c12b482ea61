"""The `extremes` requirement: an output's extreme positions, and how settings change them."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial

import attrs
import numpy as np

from mechwright.core import Chart, Figure, Floats, InputError, Motion, Run, Variable
from mechwright.engine import FRAME, Assembly, Output, heading, settings_text, unknown
from mechwright.plugins.linkages.circles import wrapped
from mechwright.plugins.linkages.critical_angles import MarginSampler
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.regulators import strokes
from mechwright.plugins.linkages.regulators.building import BuiltMechanism
from mechwright.plugins.linkages.regulators.candidate_batch import Batch, KnotTable
from mechwright.plugins.linkages.regulators.readings import output_reader, settings_of
from mechwright.plugins.linkages.regulators.strokes import Stroke
from mechwright.plugins.linkages.requirements.requirement import (
    WHOLE_TURN,
    Assessment,
    Outcome,
    Requirement,
    drive_span,
    output_chart,
    runs_at,
)
from mechwright.plugins.linkages.requirements.stroke_conditions import Condition, StrokeKeys
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.topology import Topology

_USUAL_SWING = 30.0


@attrs.frozen(eq=False)
class Extremes(Requirement):
    """Conditions on the extreme positions of one or more strokes.

    Outputs and angles are counted from a free zero, and a constant quantity has a free value. Each
    such number is the mean of its conditions' residuals, plus a shared variable in a fine search.
    With no range to cover, the linkage is fixed. A time ratio's error is that of the drive's angle
    in the slow stroke, in degrees.
    """

    strokes: Sequence[StrokeKeys]
    conditions: Sequence[Condition]

    @cached_property
    def ranges(self) -> int:
        return len({condition.leader for condition in self.conditions} - {None})

    @property
    def turns(self) -> bool:
        """Whether the drive turns, and does not rock."""
        return self.strokes[0].between is None

    @property
    def seeds(self) -> bool:
        return False

    @cached_property
    def scale(self) -> float:
        """The approximate greatest swing, by which the residuals are divided."""
        own = {
            d.quantity: d.wanted(np.linspace(0, 1, 5)) for d in self.conditions[::-1] if d.wanted
        }
        ends = [own[name] for name in ("output_1", "output_2") if name in own]
        if "swing" in own:
            swing = abs(own["swing"]).max()
        else:
            swing = np.ptp(ends or [np.zeros(1)]) * (3 - len(ends))
        return float(swing) or _USUAL_SWING

    def rows(self) -> dict[str, Floats]:
        """Return a function that is roughly the first stroke, to give the search its sizes."""
        first, last = self.strokes[0].between or (0, 330)
        angles = np.linspace(first, last, 12)
        shape = (1 - np.cos(np.radians(angles))) / 2 if self.turns else np.linspace(0, 1, 12)
        swings = (
            d.wanted(np.zeros(1))[0] for d in self.conditions if d.quantity == "swing" and d.wanted
        )
        swing = max(abs(next(swings, self.scale)), self.scale / 4)
        return {"angle": angles, "output": swing * shape}

    def knots(self, fine: bool) -> int:
        if not self.ranges:
            return 1
        return (5 if fine else 3) if self.independent else (13 if fine else 5)

    def shared(self, adjustable: KnotTable) -> tuple[Variable, ...]:
        reach = np.inf if adjustable.fine else 0
        return tuple(Variable(f"zero of {name}", -reach, reach) for name in self._zeros)

    def imposed(self, fine: bool) -> Mapping[int, Floats]:
        shares = np.linspace(0, 1, self.knots(fine))
        own = (d for d in self.conditions if d.quantity == "setting")
        return {d.leader or 0: d.wanted(shares) for d in own if d.wanted}

    def drive_direction(self, runs: Sequence[Run]) -> int:
        return self._direction(runs[0].drive)

    def remarks(self, runs: Sequence[Run]) -> dict[str, str]:
        remarks, turn = {}, 360 * self.drive_direction(runs)
        for keys, (least, greatest) in zip(
            self.strokes, np.reshape(runs[0].drive, (-1, 2)), strict=True
        ):
            whose = f" of {keys.name}" if keys.name else ""
            if self.turns:
                remarks[f"Rise{whose}"] = drive_span(least, greatest)
                remarks[f"Fall{whose}"] = drive_span(greatest, least + turn)
            else:
                remarks[f"Stroke{whose}"] = drive_span(least, greatest)
        return remarks

    def check(self, topology: Topology) -> None:
        for keys, output in zip(self.strokes, self._outputs(topology), strict=True):
            if keys.stroke is not None and not output.slide:
                raise InputError(
                    'it is a slider\'s travel, but the output turns. Give its "swing" in degrees, '
                    'or a structure such as "slider-crank".',
                    place="stroke.stroke",
                )

    def measure(self, batch: Batch) -> Outcome:
        count = len(batch.x)
        (found, constraints), rows = self._searched(batch), []
        residuals = self._residuals(found, count, batch.adjustable.knots)
        for condition, residual in residuals.items():
            if (name := self._zero(condition)) is not None:
                own = np.hstack([m for d, m in residuals.items() if self._zero(d) == name])
                shift = batch.shared[:, self._zeros.index(name), None] * self.scale
                residual = residual - own.mean(axis=1, keepdims=True) - shift
            rows.append(residual)
        rows += [stroke.overshoot.reshape(count, -1) for stroke in found]
        ends = np.zeros((1, 1)) + self._ends
        span = WHOLE_TURN if self.turns else (ends.min(keepdims=True), ends.max(keepdims=True))
        return Outcome(np.hstack(rows)[..., None] / self.scale, constraints, span)

    def runs(self, batch: Batch, built: BuiltMechanism) -> list[Run]:
        """Return runs that have the drive's angle at both extremes of each stroke."""
        turns = [stroke.turns for stroke in self._searched(batch)[0]]
        if self.turns:
            firsts = [np.unwrap(each[:, :1], axis=0) for each in turns]
            later = [(each[:, 1:] - each[:, :1] - 1e-9) % TURN for each in turns]
            turns = [np.hstack([a, a + b]) for a, b in zip(firsts, later, strict=True)]
        return runs_at(batch, built, np.hstack(turns))

    def run_lengths(self) -> Sequence[int]:
        return [2 * len(self.strokes)] * int(self.knots(True) ** self.ranges)

    def allowed_residuals(self, model: Parameterization, max_error: float) -> float:
        return max_error / self.scale

    def assess(self, assembly: Assembly, topology: Topology, runs: Sequence[Run]) -> Assessment:
        settings, outputs = settings_of(assembly, runs), self._outputs(topology)
        found = self._saved(assembly, topology, settings, np.array([run.drive for run in runs]))
        residuals = {d: m[0] for d, m in self._residuals(found, 1, self.knots(True)).items()}
        zeros = {}
        for name in self._zeros:
            own = np.hstack(
                [
                    residual
                    for condition, residual in residuals.items()
                    if self._zero(condition) == name
                ]
            )
            zeros[name] = (own.min() + own.max()) / 2
        errors, columns = {}, {}
        units = [output.unit(assembly.mechanism.unit) for output in outputs]
        for condition, residual in residuals.items():
            residual = residual - zeros.get(self._zero(condition) or "", 0)
            unit = "°" if "angle" in condition.quantity else units[condition.stroke]
            if condition.quantity == "time_ratio":
                errors[f"the slow stroke's angle for {condition.label}", "°"] = abs(residual)
                columns[condition.label] = found[condition.stroke].time_ratios()
                continue
            errors[condition.label, unit] = abs(residual)
            value = residual + self._wanted(condition, self.knots(True))
            label = condition.label if condition.wanted else f"{condition.label} drift"
            columns[heading(label, unit)] = value
        for stroke, output, unit in zip(found, outputs, units, strict=True):
            errors[f"the stroke of {output.name}", unit] = stroke.overshoot
        largest = np.max(list(errors.values()), axis=0)
        (label, unit), k = max(errors, key=lambda key: errors[key].max()), int(largest.argmax())
        error = Figure("Largest error", float(largest[k]), unit)
        where = f" at {settings_text(runs[k].settings)}" if self.ranges else ""
        shown = error._replace(unit=" or ".join(sorted({unit for _, unit in errors} - {""})))
        return Assessment(
            {"max_error": shown} | ({} if self.ranges else self._reached(found, outputs, units)),
            columns | {shown.heading: largest},
            f"{label} is missed by {error.text(4)}{error.suffix}{where}",
            largest[k],
            [zeros.get(f"output {self.strokes[0].output}", 0.0)] * len(runs),
        )

    def calibration(
        self, assembly: Assembly, topology: Topology, settings: Floats, drive: Floats
    ) -> Mapping[str, Floats]:
        found, outputs = self._saved(assembly, topology, settings, drive), self._outputs(topology)
        shown = {(d.stroke, d.quantity): d.label for d in self._asked if d.leader is not None}
        curves = {}
        for (k, name), label in shown.items():
            if name == "time_ratio":
                curves[label] = found[k].time_ratios()
                continue
            values, angular = found[k].quantity(name), "angle" in name
            unit = "°" if angular else outputs[k].unit(assembly.mechanism.unit)
            values = np.unwrap(values, period=360) if angular else values
            if name != "swing":  # from the zero of its condition
                first = next(self._wanted(d, 2)[0] for d in self._asked if d.label == label)
                as_saved = self._saved(assembly, topology, assembly.settings[None], drive[:1])
                own = as_saved[k].quantity(name)
                values = first + (wrapped(values - own) if angular else values - own)
            curves[heading(label, unit)] = values
        return curves

    def charts(
        self, assembly: Assembly, topology: Topology, runs: Sequence[Run], motion: Motion
    ) -> Iterator[Chart]:
        for k, output in enumerate(outputs := self._outputs(topology)):
            if output not in outputs[:k]:
                yield output_chart(assembly, output, motion, zero=0 if k else runs[0].zero)

    def _reached(
        self, found: Sequence[Stroke], outputs: Sequence[Output], units: Sequence[str]
    ) -> dict[str, Figure]:
        """Return the swing and the time ratio of each stroke of a fixed linkage."""
        figures = {}
        for keys, stroke, output, unit in zip(self.strokes, found, outputs, units, strict=True):
            prefix, whose = (f"{keys.name}.", f" of {keys.name}") if len(found) > 1 else ("", "")
            label = "Stroke" if output.slide else "Swing"
            figures[f"{prefix}swing"] = Figure(label + whose, stroke.quantity("swing").item(), unit)
            if self.turns:
                ratio = stroke.time_ratios().item()
                figures[f"{prefix}time_ratio"] = Figure(f"Time ratio{whose}", ratio)
        return figures

    def _outputs(self, topology: Topology) -> list[Output]:
        template, found = topology.template, list[Output]()
        moving = [link for link in template.links if link not in (FRAME, template.drive.link)]
        blocks = {slide.slider: name for name, slide in template.slides.items()}
        for name in (stroke.output for stroke in self.strokes):
            if name is None:
                found.append(topology.output)
            elif name in template.slides or name in blocks:
                found.append(Output(slide=name if name in template.slides else blocks[name]))
            elif name in moving:
                found.append(Output(link=name))
            else:
                cause = unknown("link or slide", name, [*moving, *template.slides])
                raise InputError(cause, place="stroke.output")
        return found

    def _searched(self, batch: Batch) -> tuple[list[Stroke], list[Floats]]:
        """Return the strokes at each member, and the constraints under which they are valid."""
        timed, constraints = any("angle" in d.quantity for d in self.conditions), []
        topology, driven, found = batch.adjustable.model.topology, batch.at(batch.settings), []
        sampler = MarginSampler(topology, full_rotation=True, fine=False)
        steps = 24 if batch.adjustable.fine else 12
        for keys, ends, output in zip(
            self.strokes, self._ends, self._outputs(topology), strict=True
        ):
            read = partial(batch.read, driven, output=output)
            if not self.turns:
                found.append(strokes.rocking(read, ends[None], 16 if batch.adjustable.fine else 6))
            elif keys.time_ratio is not None and len(topology.chain.groups) > 1:
                # The best quick returns start with a drag link, which has no auxiliary mechanism.
                found.append(strokes.turning(read, steps, sharp=True))
                constraints.append(strokes.stalling(read, found[-1]).reshape(len(batch.x), -1))
            elif strokes.has_auxiliary(sampler, output):
                stroke, closes, keeps_moving = strokes.auxiliary(read, driven, sampler)
                own = [closes, keeps_moving] if timed else [closes]
                found.append(stroke)
                constraints += [c.reshape(len(batch.x), -1).max(axis=1)[:, None] for c in own]
            else:
                found.append(strokes.turning(read, steps, sharp=keys.time_ratio is not None))
        return found, constraints

    def _saved(
        self, assembly: Assembly, topology: Topology, settings: Floats, drive: Floats
    ) -> list[Stroke]:
        """Return a saved design's strokes at some settings.

        The runs' `drive` values give the start angle and the direction of the drive.
        """
        start, direction, found = drive[0, 0], self._direction(drive[0].tolist()), []
        for keys, ends, output in zip(
            self.strokes, self._ends, self._outputs(topology), strict=True
        ):
            read = output_reader(assembly, settings, output, start, direction)
            if self.turns:
                stroke = strokes.turning(read, 720, sharp=keys.time_ratio is not None)
                if keys.time_ratio is not None:
                    stroke = stroke._replace(overshoot=strokes.backtracking(read, stroke, 360))
                found.append(stroke)
            else:
                found.append(strokes.rocking(read, ends[None], 360))
        return found

    def _direction(self, drive: Sequence[float]) -> int:
        first, second = self.strokes[0].between or (0, 1)
        return 1 if (drive[1] - drive[0]) * (second - first) >= 0 else -1

    def _residuals(
        self, found: Sequence[Stroke], count: int, knots: int
    ) -> dict[Condition, Floats]:
        """Return each condition's residuals, shaped (candidates, members), with no zero removed."""
        residuals, firsts = dict[Condition, Floats](), dict[str | None, Floats]()
        for condition in self._asked:
            if condition.quantity == "time_ratio":
                value = found[condition.stroke].slow_angles(count)
            else:
                value = found[condition.stroke].quantity(condition.quantity).reshape(count, -1)
            residual = value - self._wanted(condition, knots)
            if "angle" in condition.quantity:
                first = firsts.setdefault(self._zero(condition), residual[:, :1])
                residual = first + wrapped(residual - first)
            residuals[condition] = residual
        return residuals

    def _wanted(self, condition: Condition, knots: int) -> Floats:
        """Return the value that a condition asks for at each member."""
        shares = np.array(list(itertools.product(np.linspace(0, 1, knots), repeat=self.ranges)))
        own = shares[:, condition.leader or 0] if self.ranges else np.zeros(1)
        if not condition.wanted:
            return 0 * own
        wanted = condition.wanted(own)
        return strokes.slow_angle(wanted) if condition.quantity == "time_ratio" else wanted

    def _zero(self, condition: Condition) -> str | None:
        """Return the name of the free number that a condition is counted from, if any."""
        if not condition.wanted:
            return condition.label
        if "angle" in condition.quantity:
            return "angle"
        if condition.quantity in ("swing", "time_ratio"):
            return None
        return f"output {self.strokes[condition.stroke].output}"

    @cached_property
    def _zeros(self) -> list[str]:
        return list(dict.fromkeys(filter(None, map(self._zero, self._asked))))

    @cached_property
    def _asked(self) -> list[Condition]:
        return [condition for condition in self.conditions if condition.quantity != "setting"]

    @cached_property
    def _ends(self) -> Floats:
        """The drive rotations between which each stroke rocks."""
        ends = np.radians([stroke.between or (0, 0) for stroke in self.strokes])
        return np.asarray(ends - ends[0, 0])
