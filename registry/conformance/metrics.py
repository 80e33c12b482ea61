"""The conformance checks of a metric, on batches of fixed and adjustable linkages."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from mechwright.core import Flags, Floats, InputError, LinkageParts, Mechanism, Trace
from mechwright.engine import Assembly, SampledLinkages
from mechwright.engine.kinematics.output import tracers_of
from mechwright.engine.synthesis.fine_grid import FineGrid
from mechwright.engine.synthesis.sampling import SEARCH_STEPS, stacked
from mechwright.registry.conformance.fixtures import four_bars, working_range
from mechwright.registry.conformance.subject import Subject, alike, require
from mechwright.registry.registry import installed

_CANDIDATES, _SETTINGS = 4, 3
_SPREAD = 0.01  # of the mechanism's size: how far a candidate's points are moved
_ALL = slice(None)


@attrs.frozen(eq=False)
class _Trial:
    """A metric, and a mechanism from which batches of slightly different candidates are made.

    The output is the tracer, or with `of_distance` its distance from the drive's pivot.
    """

    metric: Any
    assembly: Assembly
    of_distance: bool = False

    def __str__(self) -> str:
        return f'in "{self.assembly.mechanism.name or "an example"}"'

    def batch(
        self, candidates: slice = _ALL, settings: slice = _ALL, steps: slice = _ALL
    ) -> SampledLinkages:
        """Sample the whole batch, or only some of its candidates, settings or steps."""
        mechanism, own = self.assembly.mechanism, self.assembly.dimensions
        count = _SETTINGS if mechanism.adjustments else 1
        low, high = self.assembly.setting_ranges
        rows = np.linspace(low, high, count)[settings]
        parts = _parts(mechanism)
        if self.of_distance:
            parts = attrs.evolve(parts, output={**parts.output, "from": parts.drive_pivot})
        grid = FineGrid(self.assembly, parts, working_range(mechanism))
        drive = np.linspace(*grid.drive, SEARCH_STEPS)[steps]

        noise = np.random.default_rng(0).normal(size=(len(own.points), _CANDIDATES, 1, 2)) @ [1, 1j]
        shifts = _SPREAD * mechanism.size * noise[:, candidates]
        shape = shifts.shape[1], len(rows)
        moved = zip(own.points.items(), shifts.repeat(len(rows), axis=1), strict=True)
        sampled = grid.sampled(np.tile(rows, (shape[0], 1)), drive[None, [0, -1]], len(drive))
        points = {key: z + shift for (key, z), shift in moved}
        varied = sampled.assembly.varied(attrs.evolve(sampled.assembly.dimensions, points=points))

        def tracing() -> list[Trace]:
            """Take the mechanism's own path as the target."""
            if not parts.tracer:
                return []
            whole = np.linspace(*grid.drive, SEARCH_STEPS)[None]
            paths, own = (
                each.positions(whole).point(parts.tracer) for each in (varied, self.assembly)
            )
            return [Trace(paths[:: len(rows)], own[0])]

        return attrs.evolve(sampled, assembly=varied, shape=shape, tracing=tracing)

    def measure(self, batch: SampledLinkages) -> dict[str, Floats]:
        """Return a copy of each part's values, with a row for every candidate."""
        found = self.metric.measure(batch)
        parts = found if isinstance(found, Mapping) else {"": found}
        return {name: stacked([values], batch.shape[0])[0] for name, values in parts.items()}


def _parts(mechanism: Mechanism) -> LinkageParts:
    """Name a mechanism's parts, with its first tracer, and a regulator for each adjustment."""
    parts = LinkageParts.of(mechanism, next(iter(tracers_of(mechanism)), ""))
    regulators = {}
    for name, joint in mechanism.adjustments.items():
        base, moved = (mechanism.links[link] for link in mechanism.ends(joint))
        arm_pivot = next((pin for pin in moved if pin in base), "")
        regulators[name] = arm_pivot, tuple(pin for pin in moved if pin != arm_pivot)
    pivots = (pin for pin in mechanism.pins if mechanism.standing & {*mechanism.owners[pin]})
    return attrs.evolve(parts, pivots=tuple(pivots), regulators=regulators)


def _trials(subject: Subject) -> list[_Trial]:
    """Make a trial of each example, and of each four-bar that the metric does not refuse."""
    found = [_Trial(subject.plugin, Assembly.of(m, installed())) for m in subject.mechanisms()]
    for k, mechanism in enumerate(four_bars()):
        trial = _Trial(subject.plugin, Assembly.of(mechanism, installed()), of_distance=k == 1)
        with suppress(InputError):
            trial.measure(trial.batch())
            found.append(trial)
    require(len(found), "it refuses each linkage that was tried: give a mechanism in `examples`")
    return found


def _sound(batch: SampledLinkages) -> Flags:
    """Mark the candidates that stay clear of dead points at every step and setting."""
    return np.asarray(batch.least_margins.min(axis=1, initial=1) > 0.01)


def _same(first: Mapping[str, Floats], second: Mapping[str, Floats]) -> bool:
    return first.keys() == second.keys() and all(alike(first[k], second[k], 1e-6) for k in first)


def batches(subject: Subject) -> None:
    """Check that each candidate gets the same values in a batch as it does alone."""
    for trial in subject.once(_trials):
        together = trial.measure(trial.batch())
        for k in range(_CANDIDATES):
            alone = trial.measure(trial.batch(candidates=slice(k, k + 1)))
            same = _same({name: values[k : k + 1] for name, values in together.items()}, alone)
            require(same, f"{trial}, candidate {k + 1} of a batch differs from what it is alone")


def repeats(subject: Subject) -> None:
    """Check that the metric leaves its linkages unchanged, and gives the same answer again."""
    for trial in subject.once(_trials):
        first = trial.measure(batch := trial.batch())
        fresh = trial.batch()
        # The other arrays are computed anew at each call, so a change to them does no harm.
        kept = [*map(alike, batch.margins.values(), fresh.margins.values())]
        kept.append(batch.parts.links == fresh.parts.links)
        require(kept, f"{trial}, it changed the linkages that it was given")
        require(_same(first, trial.measure(batch)), f"{trial}, the same batch gets another answer")


def tells_candidates_apart(subject: Subject) -> None:
    """Check that the values of sound linkages are finite, and neither a constant nor a flag."""
    seen = set()
    for trial in subject.once(_trials):
        for values in trial.measure(batch := trial.batch()).values():
            cause = f"{trial}, a value is not finite though the linkage is sound"
            require(np.isfinite(sound := values[_sound(batch)]), cause)
            seen.update(sound.ravel().tolist())
    require(len(seen) > 2, f"its only values are {sorted(seen)}: a search needs a graded quantity")


def keeps_samples_apart(subject: Subject) -> None:
    """Check that the value at a step, or at a setting, does not depend on the other samples."""
    some_steps, one_setting = slice(3, 20, 4), slice(1, 2)
    cause = "a value that keeps its axis must not depend on the other"
    for trial in subject.once(_trials):
        for name, values in trial.measure(trial.batch()).items():
            if values.shape[2] > 1:
                few = trial.measure(trial.batch(steps=some_steps))[name]
                require(alike(values[..., some_steps], few, 1e-6), f"{trial}, {cause} steps")
            if values.shape[1] > 1:
                few = trial.measure(trial.batch(settings=one_setting))[name]
                require(alike(values[:, one_setting], few, 1e-6), f"{trial}, {cause} settings")


def has_the_unit_it_gives(subject: Subject) -> None:
    """Check that a "length" or a "position" scales, and that a "length" ignores a shift."""
    unit = subject.plugin.quantity().unit
    if unit not in ("length", "position"):
        return
    for trial in subject.once(_trials):
        values = trial.measure(batch := trial.batch())
        cause = f'{trial}, its unit is "{unit}", but it does not double when the linkage does'
        require(_same({k: 2 * v for k, v in values.items()}, trial.measure(_doubled(batch))), cause)
        if unit == "length":
            shifted = trial.measure(attrs.evolve(batch, origin=90 - 40j))
            cause = f'{trial}, it changes when the linkage is shifted: is its unit "position"?'
            require(_same(values, shifted), cause)


def _doubled(batch: SampledLinkages) -> SampledLinkages:
    def span(regulator: str) -> Floats:
        arm_pivot, _ = batch.parts.regulators[regulator]
        return batch.setting_span(regulator)[..., 0] * (
            1 if arm_pivot else 2
        )  # an angle stays as it is

    return attrs.evolve(batch, scale=2, spans=span)


def constraints_agree(subject: Subject) -> None:
    """Check that any `constraints` accept a bound 10% looser than the value, but no tighter one."""
    sign = 1 if subject.plugin.quantity().better == "lower" else -1
    for trial in subject.once(_trials):
        if not (parts := trial.measure(batch := trial.batch())):
            continue
        worst = sign * (sign * stacked(parts.values(), _CANDIDATES)).max(axis=(0, 2, 3))
        for ease, verb in ((0.1, "keeps"), (-0.1, "breaks")):
            bound = worst + sign * ease * abs(worst)
            if (found := subject.plugin.constraints(batch, bound[:, None])) is not None:
                agree = (found <= 0).all(axis=1) == (ease > 0)
                cause = f"{trial}, `measure` says that a candidate {verb} a bound"
                require(agree[_sound(batch) & (worst != 0)], f"{cause}, and `constraints` does not")


CHECKS = (
    batches,
    repeats,
    tells_candidates_apart,
    keeps_samples_apart,
    has_the_unit_it_gives,
    constraints_agree,
)
