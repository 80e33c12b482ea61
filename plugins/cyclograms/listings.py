"""A design's tables: phase ranges, precedence constraints, natural frequencies and peaks."""

from collections.abc import Iterator

import numpy as np

from mechwright.core import Listing
from mechwright.plugins.cyclograms.dynamics.steady_state import SteadyState, upsample
from mechwright.plugins.cyclograms.verification import TimingAnalysis


def listings_of(analysis: TimingAnalysis) -> Iterator[Listing]:
    """Yield the tables that have anything to show."""
    if analysis.diagram.rows:
        yield _phases(analysis)
        yield from _strokes(analysis)
    if analysis.diagram.precedences:
        yield _precedences(analysis)
    if analysis.frequencies.size:
        yield _frequencies(analysis)
    if isinstance(analysis.steady, SteadyState):
        yield from _peaks(analysis.steady)


def _table(name: str, title: str, columns: list[str], rows: dict[str, list[float]]) -> Listing:
    cells = [[round(float(value), 8) + 0.0 for value in row] for row in rows.values()]
    return Listing(name=name, title=title, columns=(*columns,), rows=cells, labels=(*rows,))


def _phases(analysis: TimingAnalysis) -> Listing:
    timings = [each.timing for each in dict.fromkeys([analysis, analysis.before])]
    ranges = analysis.diagram.angle_ranges
    rows = {
        row.label(j): [
            *(row.angle(j).of(timing.angles) for timing in timings),
            *ranges[row.angle(j)],
            row.place(j).of(analysis.timing.angles),
            *ranges[row.place(j)],
        ]
        for row in analysis.diagram.rows.values()
        for j in range(len(row.phases))
    }
    angles = ["Angle", "Before"][: len(timings)]
    columns = [*angles, "Least", "Most", "Start", "Earliest", "Latest"]
    return _table("phases", "Phases and their room, in degrees", columns, rows)


def _strokes(analysis: TimingAnalysis) -> Iterator[Listing]:
    rows = {
        f"{row.label(j)}, {row.unit}": [
            row.move(j).of(analysis.timing.levels),
            *analysis.diagram.stroke_ranges[row.move(j)],
        ]
        for row in analysis.diagram.rows.values()
        for j, phase in enumerate(row.phases)
        if phase.move.free
    }
    if rows:
        yield _table("strokes", "Moves that may change", ["Move", "Least", "Most"], rows)


def _precedences(analysis: TimingAnalysis) -> Listing:
    diagram, speed = analysis.diagram, analysis.diagram.angles.speed
    rows = {
        f"{precedence.name}, {precedence.gap_unit}": [
            analysis.timing.measure(precedence.gap, precedence.stroke),
            precedence.error,
            precedence.slack(analysis.timing, speed),
            *(diagram.stroke_ranges if precedence.stroke else diagram.angle_ranges)[precedence.gap],
        ]
        for precedence in diagram.precedences
    }
    columns = ["Gap", "Allowance", "Slack", "Least", "Most"]
    return _table("ties", "Ties and their room", columns, rows)


def _frequencies(analysis: TimingAnalysis) -> Listing:
    speed = analysis.metrics.get("speed", analysis.diagram.angles.speed)
    columns = ["Least, Hz", "Greatest, Hz"]
    if speed:
        columns += ["Least a turn", "Greatest a turn"]
    ranges = np.array([analysis.frequencies.min(axis=0), analysis.frequencies.max(axis=0)]).T
    rows = {
        f"mode {k}": [*own, *(own * 60 / speed if speed else ())] for k, own in enumerate(ranges, 1)
    }
    return _table("frequencies", "Natural frequencies over the turn", columns, rows)


def _peaks(steady: SteadyState) -> Iterator[Listing]:
    network, rows = steady.network, {}
    if network.watched:
        peaks = abs(upsample(steady.accelerations)).max(axis=1)
        for k, name in enumerate(network.watched):
            own, rigid = np.array([peaks[k], steady.rigid_peaks[k]]) * steady.units[k]
            rows[f"{name}, {network.unit(name)}/s²"] = [own, rigid, own / rigid]
        yield _table("accelerations", "Peak accelerations", ["Elastic", "Rigid", "Factor"], rows)
    tensions, rows = upsample(steady.orbit.machine.tensions(steady.moving)), {}
    for (name, spring), values in zip(network.keys.springs.items(), tensions, strict=True):
        end = next(end for end in spring.between[::-1] if end in network.names)
        unit = "N·m" if network.swings(end) else "N"
        rows[f"{name}, {unit}"] = [values.min(), values.max(), values.mean()]
    if rows:
        yield _table("springs", "What the springs carry", ["Least", "Greatest", "Mean"], rows)
