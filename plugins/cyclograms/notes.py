"""The notes of a result: on the diagram as drawn, the improvement, and the steady state."""

from collections.abc import Iterable, Iterator

import numpy as np

from mechwright.plugins.cyclograms.diagram import Diagram
from mechwright.plugins.cyclograms.dynamics.motor import NoSteadyState
from mechwright.plugins.cyclograms.dynamics.steady_state import ACCURACY, SteadyState
from mechwright.plugins.cyclograms.programs import TOLERANCE
from mechwright.plugins.cyclograms.verification import TimingAnalysis

_MOST_LISTED = 10
_OTHER_SPEED = 0.03


def notes_of(analysis: TimingAnalysis) -> Iterator[str]:
    """Yield the notes of a result, given the analysis of its best design."""
    if analysis.diagram.rows:
        yield _verdict(analysis)
    yield from _likely_mistakes(analysis)
    yield from _gain(analysis)
    yield from _warnings(analysis)


def violations(analysis: TimingAnalysis) -> str:
    """Describe the limits that a timing breaks."""
    return _listed(f"{limit.text}, by {over:.4g}{limit.unit}" for limit, over in analysis.broken)


def _listed(items: Iterable[str]) -> str:
    texts = list(items)
    more = len(texts) - _MOST_LISTED
    return "; ".join(texts[:_MOST_LISTED]) + (f"; and {more} more" if more > 0 else "")


def _verdict(analysis: TimingAnalysis) -> str:
    """Say whether the diagram as drawn meets the limits."""
    diagram, keys = analysis.diagram, analysis.diagram.keys
    if keys.maximize == "speed":
        text = f"These angles allow {diagram.angles.speed:.6g} rpm"
        if diagram.drawn:
            text += f", against {diagram.allowed_speed(diagram.before):.6g} rpm as drawn"
        return f"{text}."
    if not diagram.drawn:
        changed = _listed(_changed(diagram))
        proviso = f", though not as drawn: {changed}" if changed else ""
        return f"The limits can all be kept{proviso}."
    if not analysis.before.broken:
        return "The diagram as drawn keeps every limit."
    nearest = "" if keys.minimize or keys.maximize else " This is the nearest that keeps them all."
    return f"The diagram as drawn breaks limits: {violations(analysis.before)}.{nearest}"


def _changed(diagram: Diagram) -> Iterator[str]:
    for name, span, gap, stroke in diagram.spans():
        value = diagram.feasible.measure(gap, stroke)
        if span.now is not None and abs(value - span.now) > TOLERANCE:
            yield f"{name} goes from {span.now:g} to {value:.6g}"


def _likely_mistakes(analysis: TimingAnalysis) -> Iterator[str]:
    """Warn of what meets the limits as they are written, but is unlikely to be meant."""
    diagram, timing = analysis.diagram, analysis.timing
    if names := _listed(k for row in diagram.rows.values() for k in row.instant_moves(timing)):
        yield f'These move in no angle at all: {names}. Give each a least angle or a "least_time".'
    upper = (each for each in diagram.precedences if each.least == -np.inf and not each.stroke)
    if names := _listed(each.name for each in upper if each.gap.of(timing.angles) < -TOLERANCE):
        yield f'These hold with their events the other way round: {names}. Try "within".'


def _gain(analysis: TimingAnalysis) -> Iterator[str]:
    """Say how much the minimized figure has changed."""
    measure, metrics = analysis.diagram.keys.minimize, analysis.metrics
    if measure and f"initial_{measure}" in metrics:
        first, last = metrics[f"initial_{measure}"], metrics[measure]
        change = f"{'falls' if last <= first else 'rises'} by {abs(1 - last / first):.1%}"
        yield f"The {measure.replace('_', ' ')} {change}, from {first:.5g} to {last:.5g}."
        peaks = [metrics.get(f"{which}peak_acceleration", 0) for which in ("initial_", "")]
        if measure == "dynamic_factor" and peaks[1] > 1.001 * peaks[0]:
            yield 'The peak acceleration itself rises. Try minimize = "peak_acceleration".'


def _warnings(analysis: TimingAnalysis) -> Iterator[str]:
    metrics, steady = analysis.metrics, analysis.steady
    for each, name in {analysis.before: "With the diagram as it was, the", analysis: "The"}.items():
        if isinstance(each.steady, NoSteadyState):
            yield f"{name} machine does not settle, so it has no figures: {each.steady.cause}."
    if analysis.network and not analysis.network.keys.motor:
        yield 'There is no "motor", so only the natural frequencies are given.'
    if isinstance(steady, SteadyState):
        if (error := steady.error_estimate) > ACCURACY:
            yield f"The accelerations are known only to about {error:.1%} of their peak."
        if steady.has_impacts:
            yield (
                "An output's speed jumps, so a rigid machine's peak is that of the smoothed step. "
                "Go by the peak acceleration, and not the dynamic factor."
            )
        if steady.idle_loads:
            yield f"These loads never act: {_listed(steady.idle_loads)}."
        speed, stated = metrics["speed"], analysis.diagram.angles.speed
        if speed > metrics.get("allowed_speed", np.inf) * (1 + 1e-6):
            yield f'At the motor\'s {speed:.5g} rpm, least times are missed. Give that as "speed".'
        elif stated and abs(speed / stated - 1) > _OTHER_SPEED:
            yield f"The motor's curve turns the shaft at {speed:.5g} rpm, and not at {stated:.5g}."
