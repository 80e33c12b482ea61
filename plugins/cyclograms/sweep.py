"""The steady state over a range of speeds, which shows resonances."""

from collections.abc import Callable

import numpy as np

from mechwright.core import Floats, Listing, Progress
from mechwright.plugins.cyclograms.dynamics.machine import Machine
from mechwright.plugins.cyclograms.dynamics.motor import NoSteadyState, mean_speed, shift_motor
from mechwright.plugins.cyclograms.dynamics.network import RPM, Network
from mechwright.plugins.cyclograms.dynamics.steady_state import SteadyState
from mechwright.plugins.cyclograms.keys import SweepKeys
from mechwright.plugins.cyclograms.verification import TimingAnalysis

_ACCURACY = 0.01
_NEAR, _STRONG = 0.08, 0.1
_STANDS_OUT = 0.002  # the least prominence of a peak that is called a resonance, as a share


def sweep(
    analysis: TimingAnalysis,
    network: Network,
    keys: SweepKeys,
    report: Callable[[Progress], None] = lambda progress: None,
    stopped: Callable[[], bool] = lambda: False,
) -> Listing:
    """Return a table with a row for each speed. The timing is fixed; a motor's curve is shifted."""
    from scipy.signal import find_peaks

    measure = "dynamic_factor" if network.watched else "speed_fluctuation"
    compared = analysis.before is not analysis and isinstance(analysis.before.steady, SteadyState)
    versions = [analysis, analysis.before] if compared else [analysis]
    machines = [network.machine(each.timing) for each in versions]
    own, rows, runs = mean_speed(machines[0], 0.0), [], []
    for k, speed in enumerate(np.linspace(*keys.speed, keys.steps)):
        report(Progress("Sweeping the speed", k / keys.steps))
        if stopped():
            break
        found = [_at(network, machine, own, speed * RPM) for machine in machines]
        figures = [each.metrics if isinstance(each, SteadyState) else {} for each in found]
        row = [figures[0].get("speed", speed), *(each.get(measure) for each in figures)]
        rows.append([*row, figures[0].get("speed_fluctuation")] if network.watched else row)
        runs.append(found[0])
    remarks = [f"does not settle: {r.cause}" if isinstance(r, NoSteadyState) else "" for r in runs]
    values = np.nan_to_num(np.array([row[1] for row in rows], float), nan=np.inf)
    floor = _STANDS_OUT * values[np.isfinite(values)].min(initial=np.inf)
    for k in find_peaks(np.minimum(values, 1e300), prominence=min(floor, 1e299))[0].tolist():
        if isinstance(steady := runs[k], SteadyState):
            remarks[k] = _resonance(steady, analysis.frequencies)
    if len(values) and np.ptp(known := values[np.isfinite(values)].tolist() or [0]) > floor:
        k = values.tolist().index(max(known))
        remarks[k] = "; ".join(filter(None, ["the greatest", remarks[k]]))
    heading = measure.replace("_", " ").capitalize()
    curves = (heading, f"{heading} before") if compared else (heading,)
    columns = ("Speed, rpm", *curves)
    return Listing(
        name="sweep",
        title="Against the speed",
        columns=(*columns, "Speed fluctuation") if network.watched else columns,
        rows=rows,
        plotted=curves,
        remarks=tuple(remarks) if any(remarks) else (),
    )


def _at(
    network: Network, machine: Machine, own: float | NoSteadyState, speed: float
) -> SteadyState | NoSteadyState:
    if isinstance(own, NoSteadyState):
        return own
    return SteadyState.of(network, shift_motor(machine, own, speed), speed, _ACCURACY)


def _resonance(steady: SteadyState, modes: Floats) -> str:
    """Describe the strongest harmonic that is near a natural frequency, or "" if it is weak."""
    state, masses = steady.orbit.state, steady.orbit.machine.masses
    spectra = abs(np.fft.rfft(state.acceleration)) ** 2
    strengths = (masses[: len(spectra)] * spectra).sum(axis=0)
    hertz = np.arange(len(strengths))[:, None] * steady.metrics["speed"] / 60
    near = abs(hertz - np.clip(hertz, modes.min(axis=0), modes.max(axis=0))) <= _NEAR * hertz
    order = int((strengths * near.any(axis=1)).argmax())
    if not near[order].any() or strengths[order] < _STRONG * strengths.max():
        return ""
    cycles = "1 cycle a turn" if order == 1 else f"{order} cycles a turn"
    return f"resonance of mode {near[order].argmax() + 1}: {cycles}, {hertz[order, 0]:.3g} Hz"
