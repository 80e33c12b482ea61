"""A design's tables: each phase's room, the ties, the natural frequencies and the peaks."""

from collections.abc import Iterator

import numpy as np

from mechwright.core import Listing
from mechwright.plugins.cyclograms.dynamics.running import Running, between
from mechwright.plugins.cyclograms.proof import Proof


def listings_of(proof: Proof) -> Iterator[Listing]:
    """Those that have anything to show."""
    if proof.diagram.rows:
        yield _phases(proof)
        yield from _strokes(proof)
    if proof.diagram.ties:
        yield _ties(proof)
    if proof.frequencies.size:
        yield _frequencies(proof)
    if isinstance(proof.running, Running):
        yield from _peaks(proof.running)


def _table(name: str, title: str, columns: list[str], rows: dict[str, list[float]]) -> Listing:
    cells = [[round(float(value), 8) + 0.0 for value in row] for row in rows.values()]
    return Listing(name=name, title=title, columns=(*columns,), rows=cells, labels=(*rows,))


def _phases(proof: Proof) -> Listing:
    timings = [each.timing for each in dict.fromkeys([proof, proof.before])]
    ranges = proof.diagram.angle_ranges
    rows = {
        row.label(j): [
            *(row.angle(j).of(timing.angles) for timing in timings),
            *ranges[row.angle(j)],
            row.place(j).of(proof.timing.angles),
            *ranges[row.place(j)],
        ]
        for row in proof.diagram.rows.values()
        for j in range(len(row.phases))
    }
    angles = ["Angle", "Before"][: len(timings)]
    columns = [*angles, "Least", "Most", "Start", "Earliest", "Latest"]
    return _table("phases", "Phases and their room, in degrees", columns, rows)


def _strokes(proof: Proof) -> Iterator[Listing]:
    rows = {
        f"{row.label(j)}, {row.unit}": [
            row.move(j).of(proof.timing.levels),
            *proof.diagram.stroke_ranges[row.move(j)],
        ]
        for row in proof.diagram.rows.values()
        for j, phase in enumerate(row.phases)
        if phase.move.free
    }
    if rows:
        yield _table("strokes", "Moves that may change", ["Move", "Least", "Most"], rows)


def _ties(proof: Proof) -> Listing:
    diagram, speed = proof.diagram, proof.diagram.angles.speed
    rows = {
        f"{tie.name}, {tie.gap_unit}": [
            proof.timing.measure(tie.gap, tie.stroke),
            tie.error,
            tie.slack(proof.timing, speed),
            *(diagram.stroke_ranges if tie.stroke else diagram.angle_ranges)[tie.gap],
        ]
        for tie in diagram.ties
    }
    columns = ["Gap", "Allowance", "Slack", "Least", "Most"]
    return _table("ties", "Ties and their room", columns, rows)


def _frequencies(proof: Proof) -> Listing:
    speed = proof.metrics.get("speed", proof.diagram.angles.speed)
    columns = ["Least, Hz", "Greatest, Hz"]
    if speed:
        columns += ["Least a turn", "Greatest a turn"]
    ranges = np.array([proof.frequencies.min(axis=0), proof.frequencies.max(axis=0)]).T
    rows = {
        f"mode {k}": [*own, *(own * 60 / speed if speed else ())] for k, own in enumerate(ranges, 1)
    }
    return _table("frequencies", "Natural frequencies over the turn", columns, rows)


def _peaks(running: Running) -> Iterator[Listing]:
    network, rows = running.network, {}
    if network.watched:
        peaks = abs(between(running.accelerations)).max(axis=1)
        for k, name in enumerate(network.watched):
            own, rigid = np.array([peaks[k], running.rigid_peaks[k]]) * running.units[k]
            rows[f"{name}, {network.unit(name)}/s²"] = [own, rigid, own / rigid]
        yield _table("accelerations", "Peak accelerations", ["Elastic", "Rigid", "Factor"], rows)
    tensions, rows = between(running.orbit.machine.tensions(running.moving)), {}
    for (name, spring), values in zip(network.keys.springs.items(), tensions, strict=True):
        end = next(end for end in spring.between[::-1] if end in network.names)
        unit = "N·m" if network.swings(end) else "N"
        rows[f"{name}, {unit}"] = [values.min(), values.max(), values.mean()]
    if rows:
        yield _table("springs", "What the springs carry", ["Least", "Greatest", "Mean"], rows)
