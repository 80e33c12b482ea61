"""What a result says in words: of the diagram as drawn, of the gain, and of the running."""

from collections.abc import Iterable, Iterator

import numpy as np

from mechwright.plugins.cyclograms.diagram import Diagram
from mechwright.plugins.cyclograms.dynamics.motor import Unsettled
from mechwright.plugins.cyclograms.dynamics.running import ACCURACY, Running
from mechwright.plugins.cyclograms.programs import TOLERANCE
from mechwright.plugins.cyclograms.proof import Proof

_MOST_LISTED = 10
_OTHER_SPEED = 0.03


def notes_of(proof: Proof) -> Iterator[str]:
    """Those of a result whose best design has this proof."""
    if proof.diagram.rows:
        yield _verdict(proof)
    yield from _doubts(proof)
    yield from _gain(proof)
    yield from _warnings(proof)


def missed(proof: Proof) -> str:
    """The limits that a timing breaks, in words."""
    return _listed(f"{limit.text}, by {miss:.4g}{limit.unit}" for limit, miss in proof.broken)


def _listed(items: Iterable[str]) -> str:
    texts = list(items)
    more = len(texts) - _MOST_LISTED
    return "; ".join(texts[:_MOST_LISTED]) + (f"; and {more} more" if more > 0 else "")


def _verdict(proof: Proof) -> str:
    diagram, keys = proof.diagram, proof.diagram.keys
    if keys.maximize == "speed":
        text = f"These angles allow {diagram.angles.speed:.6g} rpm"
        if diagram.drawn:
            text += f", against {diagram.allowed_speed(diagram.before):.6g} rpm as drawn"
        return f"{text}."
    if not diagram.drawn:
        changed = _listed(_changed(diagram))
        proviso = f", though not as drawn: {changed}" if changed else ""
        return f"The limits can all be kept{proviso}."
    if not proof.before.broken:
        return "The diagram as drawn keeps every limit."
    nearest = "" if keys.minimize or keys.maximize else " This is the nearest that keeps them all."
    return f"The diagram as drawn breaks limits: {missed(proof.before)}.{nearest}"


def _changed(diagram: Diagram) -> Iterator[str]:
    for name, span, gap, stroke in diagram.spans():
        value = diagram.mended.measure(gap, stroke)
        if span.now is not None and abs(value - span.now) > TOLERANCE:
            yield f"{name} goes from {span.now:g} to {value:.6g}"


def _doubts(proof: Proof) -> Iterator[str]:
    """What keeps the limits as they are written, but is hardly meant."""
    diagram, timing = proof.diagram, proof.timing
    if sudden := _listed(name for row in diagram.rows.values() for name in row.sudden(timing)):
        yield f'These move in no angle at all: {sudden}. Give each a least angle or a "least_time".'
    upper = (tie for tie in diagram.ties if tie.least == -np.inf and not tie.stroke)
    if turned := _listed(tie.name for tie in upper if tie.gap.of(timing.angles) < -TOLERANCE):
        yield f'These hold with their events the other way round: {turned}. Try "within".'


def _gain(proof: Proof) -> Iterator[str]:
    measure, metrics = proof.diagram.keys.minimize, proof.metrics
    if measure and f"initial_{measure}" in metrics:
        first, last = metrics[f"initial_{measure}"], metrics[measure]
        change = f"{'falls' if last <= first else 'rises'} by {abs(1 - last / first):.1%}"
        yield f"The {measure.replace('_', ' ')} {change}, from {first:.5g} to {last:.5g}."
        peaks = [metrics.get(f"{which}peak_acceleration", 0) for which in ("initial_", "")]
        if measure == "dynamic_factor" and peaks[1] > 1.001 * peaks[0]:
            yield 'The peak acceleration itself rises. Try minimize = "peak_acceleration".'


def _warnings(proof: Proof) -> Iterator[str]:
    metrics, running = proof.metrics, proof.running
    for each, name in {proof.before: "With the diagram as it was, the", proof: "The"}.items():
        if isinstance(each.running, Unsettled):
            yield f"{name} machine does not settle, so it has no figures: {each.running.cause}."
    if proof.network and not proof.network.keys.motor:
        yield 'There is no "motor", so only the natural frequencies are given.'
    if isinstance(running, Running):
        if running.doubt > ACCURACY:
            yield f"The accelerations are known only to about {running.doubt:.1%} of their peak."
        if running.jolts:
            yield (
                "An output's speed jumps, so a rigid machine's peak is that of the smoothed step. "
                "Go by the peak acceleration, and not the dynamic factor."
            )
        if running.idle_loads:
            yield f"These loads never act: {_listed(running.idle_loads)}."
        speed, stated = metrics["speed"], proof.diagram.angles.speed
        if speed > metrics.get("allowed_speed", np.inf) * (1 + 1e-6):
            yield f'At the motor\'s {speed:.5g} rpm, least times are missed. Give that as "speed".'
        elif stated and abs(speed / stated - 1) > _OTHER_SPEED:
            yield f"The motor's curve turns the shaft at {speed:.5g} rpm, and not at {stated:.5g}."
