"""A cyclogram as a person reads it: figures, remarks, diagrams and traces."""

from collections.abc import Iterator

import numpy as np

from mechwright.core import Arrow, Cyclogram, Figure, Floats, Lane, Plot, Sheet
from mechwright.engine import suffix
from mechwright.plugins.cyclograms.dynamics.motor import Unsettled
from mechwright.plugins.cyclograms.dynamics.running import Running
from mechwright.plugins.cyclograms.listings import listings_of
from mechwright.plugins.cyclograms.notes import missed
from mechwright.plugins.cyclograms.programs import TOLERANCE, Optimum
from mechwright.plugins.cyclograms.proof import Proof
from mechwright.plugins.cyclograms.rows import Row, Timing
from mechwright.plugins.cyclograms.ties import Corner, Tie

_HEADLINES = {
    "dynamic_factor": ("Dynamic factor", ""),
    "initial_dynamic_factor": ("Factor before", ""),
    "longest": ("Longest", "°"),
    "highest_speed": ("Highest speed", "rpm"),
    "least_slack": ("Least slack", "°"),
    "lowest_frequency": ("Lowest frequency", "Hz"),
}
_FIGURES = {
    "allowed_speed": ("highest speed with these angles", "rpm"),
    "speed": ("mean speed", "rpm"),
    "speed_fluctuation": ("speed's range over its mean", ""),
    "motor_torque": ("motor's peak torque", "N·m"),
    "power": ("mean power", "W"),
    "peak_acceleration": ("peak summed acceleration", "{}/s²"),
    "initial_peak_acceleration": ("summed acceleration before", "{}/s²"),
}
_ALONG = np.linspace(0, 1, 25)
_TRACED = np.linspace(0, 360, 1441)
_MOST_TRACES = 12


def sheet_of(proof: Proof) -> Sheet:
    """The sheet of a design. Its figures are the proof's, so they hold for an edited file too."""
    metrics, network, before = proof.metrics, proof.network, proof.before
    shown = [k for k in metrics if before is not proof or not k.startswith("initial_")]
    lift = network.unit(network.watched[0]) if network and network.watched else ""
    titles = {before: "before", proof: "" if before is proof else "after"}
    return Sheet(
        title="Cyclogram" if proof.diagram.rows else "Machine",
        metrics=tuple(
            Figure(label, metrics[k], unit) for k, (label, unit) in _HEADLINES.items() if k in shown
        ),
        dimensions=tuple(
            Figure(label, float(f"{metrics[k]:.5g}"), unit.format(lift))
            for k, (label, unit) in _FIGURES.items()
            if k in shown
        ),
        caption="Running",
        remarks=dict(_remarks(proof)),
        cyclograms=tuple(_cyclogram(*each) for each in titles.items() if proof.diagram.rows),
        plots=tuple(_plots(proof)),
        listings=tuple(listings_of(proof)),
    )


def _remarks(proof: Proof) -> Iterator[tuple[str, str]]:
    diagram, running = proof.diagram, proof.running
    if proof.broken:
        yield "LIMITS BROKEN", missed(proof)
    if isinstance(running, Unsettled):
        yield "DOES NOT SETTLE", running.cause
    elif running:
        turns = np.ceil(np.log(0.01) / np.log(max(running.orbit.growth, 1e-9)))
        yield "Settles", f"a disturbance falls to 1% in {turns:.0f} turn{'s' if turns > 1 else ''}"
        balance = f"energy balances to {running.energy_balance:.0e}"
        yield "Accuracy", f"{running.orbit.steps:,} steps a turn; {balance}"
    if diagram.rows:
        yield "Limits that bind", ", ".join(proof.binding) or "none"
    if diagram.longest:
        yield "Longest", f"{' and '.join(diagram.keys.longest)}: {_held(diagram.longest, '°')}"
    if diagram.fastest:
        yield "Highest speed", _held(diagram.fastest, "rpm")
    for tie in diagram.ties:
        across = " (across the turn's end)" if tie.carried else ""
        yield tie.name.capitalize(), tie.text + across


def _held(optimum: Optimum, unit: str) -> str:
    names = dict.fromkeys(limit.name for limit in optimum.holders if limit.name)
    holders = ", ".join(names) or "the turn itself"
    return f"{optimum.value + 0.0:.6g}{suffix(unit)}, held by {holders}"


def _cyclogram(proof: Proof, title: str) -> Cyclogram:
    diagram = proof.diagram
    lanes = {row: k for k, row in enumerate(diagram.rows.values())}

    def end(corner: Corner) -> tuple[int, int] | None:
        row, number, _ = corner
        return (lanes[row], number % len(row.phases)) if row else None

    def arrow(tie: Tie) -> Arrow:
        slack = tie.slack(proof.timing, diagram.angles.speed)
        gap = proof.timing.measure(tie.gap, tie.stroke)
        tail, head = (corner.place.of(proof.timing.angles) for corner in (tie.tail, tie.head))
        return Arrow(
            label=tie.name.split()[1],
            text=f"{tie.text}: {round(gap, 6) + 0.0:.5g}{suffix(tie.gap_unit)}",
            tail=end(tie.tail),
            head=end(tie.head),
            start=tail,
            span=head - tail if tie.stroke else gap,
            state="broken" if slack < -TOLERANCE else "binds" if slack <= TOLERANCE else "slack",
        )

    rows = tuple(_lane(row, proof.timing) for row in lanes)
    return Cyclogram(title, rows, tuple(map(arrow, diagram.ties)))


def _lane(row: Row, timing: Timing) -> Lane:
    angles, levels = row.corners(timing)
    shapes = [phase.shape.at(_ALONG)[0] if phase.shape else _ALONG[[0, -1]] for phase in row.phases]
    return Lane(row.name, row.unit, [phase.name for phase in row.phases], angles, levels, shapes)


def _plots(proof: Proof) -> Iterator[Plot]:
    if not isinstance(running := proof.running, Running):
        return
    runs, network = {"elastic": (own := running.traces(_TRACED))}, running.network
    if proof.before is not proof and isinstance(proof.before.running, Running):
        runs = {"after": own, "before": proof.before.running.traces(_TRACED)}

    def plot(title: str, curves: dict[str, Floats]) -> Plot:
        return Plot(title=title, x_label="Shaft angle", x_unit="°", x=_TRACED, curves=curves)

    for k, name in enumerate(network.watched[:_MOST_TRACES]):
        curves = {label: traces.accelerations[k] for label, traces in runs.items()}
        curves["rigid after" if len(runs) > 1 else "rigid"] = own.rigid[k]
        yield plot(f"Acceleration of {name}, {network.unit(name)}/s²", curves)
    yield plot(f"Speed of {network.shaft}, rpm", {k: each.speed for k, each in runs.items()})
    yield plot("Motor's torque, N·m", {k: each.motor_torque for k, each in runs.items()})
