"""The report of a cyclogram: figures, remarks, diagrams and plots."""

from collections.abc import Iterator

import numpy as np

from mechwright.core import Arrow, Cyclogram, Figure, Floats, Lane, Plot, Sheet
from mechwright.engine import suffix
from mechwright.plugins.cyclograms.dynamics.motor import NoSteadyState
from mechwright.plugins.cyclograms.dynamics.steady_state import SteadyState
from mechwright.plugins.cyclograms.listings import listings_of
from mechwright.plugins.cyclograms.notes import violations
from mechwright.plugins.cyclograms.precedence import Event, Precedence
from mechwright.plugins.cyclograms.programs import TOLERANCE, Optimum
from mechwright.plugins.cyclograms.rows import Row, Timing
from mechwright.plugins.cyclograms.verification import TimingAnalysis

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


def sheet_of(analysis: TimingAnalysis) -> Sheet:
    """Build a design's report. Figures are computed anew, so they hold for an edited file."""
    metrics, network, before = analysis.metrics, analysis.network, analysis.before
    shown = [k for k in metrics if before is not analysis or not k.startswith("initial_")]
    lift = network.unit(network.watched[0]) if network and network.watched else ""
    titles = {before: "before", analysis: "" if before is analysis else "after"}
    return Sheet(
        title="Cyclogram" if analysis.diagram.rows else "Machine",
        metrics=tuple(
            Figure(label, metrics[k], unit) for k, (label, unit) in _HEADLINES.items() if k in shown
        ),
        dimensions=tuple(
            Figure(label, float(f"{metrics[k]:.5g}"), unit.format(lift))
            for k, (label, unit) in _FIGURES.items()
            if k in shown
        ),
        caption="Running",
        remarks=dict(_remarks(analysis)),
        cyclograms=tuple(_cyclogram(*each) for each in titles.items() if analysis.diagram.rows),
        plots=tuple(_plots(analysis)),
        listings=tuple(listings_of(analysis)),
    )


def _remarks(analysis: TimingAnalysis) -> Iterator[tuple[str, str]]:
    diagram, steady = analysis.diagram, analysis.steady
    if analysis.broken:
        yield "LIMITS BROKEN", violations(analysis)
    if isinstance(steady, NoSteadyState):
        yield "DOES NOT SETTLE", steady.cause
    elif steady:
        turns = np.ceil(np.log(0.01) / np.log(max(steady.orbit.growth, 1e-9)))
        yield "Settles", f"a disturbance falls to 1% in {turns:.0f} turn{'s' if turns > 1 else ''}"
        balance = f"energy balances to {steady.energy_balance:.0e}"
        yield "Accuracy", f"{steady.orbit.steps:,} steps a turn; {balance}"
    if diagram.rows:
        yield "Limits that bind", ", ".join(analysis.binding) or "none"
    if diagram.longest:
        phases = " and ".join(diagram.keys.longest)
        yield "Longest", f"{phases}: {_optimum_text(diagram.longest, '°')}"
    if diagram.fastest:
        yield "Highest speed", _optimum_text(diagram.fastest, "rpm")
    for precedence in diagram.precedences:
        across = " (across the turn's end)" if precedence.carried else ""
        yield precedence.name.capitalize(), precedence.text + across


def _optimum_text(optimum: Optimum, unit: str) -> str:
    """Describe an optimum and the limits that bind it."""
    names = dict.fromkeys(limit.name for limit in optimum.binding if limit.name)
    binding = ", ".join(names) or "the turn itself"
    return f"{optimum.value + 0.0:.6g}{suffix(unit)}, held by {binding}"


def _cyclogram(analysis: TimingAnalysis, title: str) -> Cyclogram:
    diagram = analysis.diagram
    lanes = {row: k for k, row in enumerate(diagram.rows.values())}

    def end(event: Event) -> tuple[int, int] | None:
        row, number, _ = event
        return (lanes[row], number % len(row.phases)) if row else None

    def arrow(precedence: Precedence) -> Arrow:
        slack = precedence.slack(analysis.timing, diagram.angles.speed)
        gap = analysis.timing.measure(precedence.gap, precedence.stroke)
        tail = precedence.tail.place.of(analysis.timing.angles)
        head = precedence.head.place.of(analysis.timing.angles)
        return Arrow(
            label=precedence.name.split()[1],
            text=f"{precedence.text}: {round(gap, 6) + 0.0:.5g}{suffix(precedence.gap_unit)}",
            tail=end(precedence.tail),
            head=end(precedence.head),
            start=tail,
            span=head - tail if precedence.stroke else gap,
            state="broken" if slack < -TOLERANCE else "binds" if slack <= TOLERANCE else "slack",
        )

    rows = tuple(_lane(row, analysis.timing) for row in lanes)
    return Cyclogram(title, rows, tuple(map(arrow, diagram.precedences)))


def _lane(row: Row, timing: Timing) -> Lane:
    angles, levels = row.events(timing)
    shapes = [phase.shape.at(_ALONG)[0] if phase.shape else _ALONG[[0, -1]] for phase in row.phases]
    return Lane(row.name, row.unit, [phase.name for phase in row.phases], angles, levels, shapes)


def _plots(analysis: TimingAnalysis) -> Iterator[Plot]:
    if not isinstance(steady := analysis.steady, SteadyState):
        return
    runs, network = {"elastic": (own := steady.traces(_TRACED))}, steady.network
    if analysis.before is not analysis and isinstance(analysis.before.steady, SteadyState):
        runs = {"after": own, "before": analysis.before.steady.traces(_TRACED)}

    def plot(title: str, curves: dict[str, Floats]) -> Plot:
        return Plot(title=title, x_label="Shaft angle", x_unit="°", x=_TRACED, curves=curves)

    for k, name in enumerate(network.watched[:_MOST_TRACES]):
        curves = {label: traces.accelerations[k] for label, traces in runs.items()}
        curves["rigid after" if len(runs) > 1 else "rigid"] = own.rigid[k]
        yield plot(f"Acceleration of {name}, {network.unit(name)}/s²", curves)
    yield plot(f"Speed of {network.shaft}, rpm", {k: each.speed for k, each in runs.items()})
    yield plot("Motor's torque, N·m", {k: each.motor_torque for k, each in runs.items()})
