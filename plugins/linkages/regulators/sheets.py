"""An adjustable design as a person reads it: a scene with dials, and a table of its settings."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from mechwright.core import Dial, Figure, Floats, Listing, Plot, Run, Sheet
from mechwright.engine import heading, transmission_angle
from mechwright.plugins.linkages.parameterization import Fitting
from mechwright.plugins.linkages.regulators.machine import Machine
from mechwright.plugins.linkages.regulators.proof import Proof, stretch_of
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.requirements.requirement import Goal, along
from mechwright.plugins.linkages.sheets import dimensions_of, limit_remarks, scene_of

FRAMES = 240
EXACT = 1e-6  # an error that is not worth a word

_POINTS = 41


def sheet_of(proof: Proof, goal: Goal, fitting: Fitting) -> Sheet:
    """The sheet of a design. Its figures are the proof's, so they hold for an edited file too."""
    machine, runs, limits, skeleton = (
        proof.machine,
        proof.design.runs,
        fitting.limits,
        fitting.skeleton,
    )
    mechanism, output = machine.mechanism, skeleton.output
    way, regulators = goal.way(runs), proof.regulators
    first, last = stretch_of(runs, limits)[::way]
    if limits.full_rotation:
        first, last = mechanism.drive.start, mechanism.drive.start + way * 360
    motion = machine.motion(machine.own, np.linspace(first, last, FRAMES + 1))

    def curves(settings: Floats, drive: Floats) -> Mapping[str, Floats]:
        found = goal.calibration(machine, skeleton, settings, drive)
        angles = transmission_angle(machine.margins(settings, (first, last)))
        return {**found, "Least transmission, °": angles.round(3)}

    together = goal.ordered and not goal.independent
    base = f" against {mechanism.drive.base}" * bool(mechanism.drive.base)
    turning = "counter-clockwise" if way > 0 else "clockwise"
    remarks = {"Drive": f"{turning}{base}, {_each(goal, [run.drive[0] for run in runs], '°')}"}
    if any(run.zero for run in runs):
        unit = machine.unit_of({k: v for k, v in output.items() if k != "point"})
        remarks["Output"] = f"counted {_each(goal, [run.zero for run in runs], unit)}"
    for each, (low, high) in zip(regulators, machine.ranges.T, strict=True):
        end = Figure("", float(high), machine.unit(each.name))
        remarks[each.name] = f"{each.text}, set from {low:.6g} to {end.text(6)}{end.suffix}"
        remarks[each.name] += _offset(machine, each)
    if len(regulators) > 1:
        remarks["Regulators"] = "independent" if goal.independent else "set together, as listed"
    if proof.verdict.error > EXACT:
        remarks["Worst"] = proof.verdict.worst
    remarks |= limit_remarks(proof.design, proof.faults)
    marks = mechanism.owners.keys() - {*mechanism.pins, *skeleton.points}  # the ends of slots
    return Sheet(
        title=f"{mechanism.name or 'Mechanism'}: {', '.join(each.text for each in regulators)}",
        metrics=tuple(proof.verdict.figures.values()),
        dimensions=tuple(dimensions_of(mechanism, marks)),
        remarks=remarks,
        scene=attrs.evolve(
            scene_of(proof.design, motion, fitting.duty, limits),
            owners=goal.owners() if fitting.duty.placed else None,
            dials=tuple(dials_of(machine, runs, curves, together=together)),
            linked=together and len(regulators) > 1,
            presets={f"{goal.run_name} {k}": run.settings for k, run in enumerate(runs, 1)},
        ),
        listings=(listing_of(proof, goal),),
        charts=tuple(goal.charts(machine, skeleton, runs, motion)),
    )


def _offset(machine: Machine, regulator: Regulator) -> str:
    """Where a regulator stands, unless its setting is simply its direction or its length."""
    mechanism, joint = machine.mechanism, machine.mechanism.adjustments[regulator.name]
    if regulator.about is None:
        return ""
    stood, pin = machine.chain.at_start(machine.branches), regulator.points[0]
    arm = (stood.point(pin) - stood.point(regulator.about)).item()
    if regulator.arc:
        base = min(mechanism.ends(joint), key=list(mechanism.links).index)
        value = float(np.angle(arm / stood.poses[base].turn.item(), deg=True))
        plain = base == mechanism.ends(joint)[0]
        way = "counter-clockwise" if plain else "clockwise"
        tail = f"points at {value:.7g}° on the {base}, and turns {way}"
    else:
        value = abs(arm)
        plain = (stood.guide(joint.slide or "").direction.item() / arm).real > 0
        tail = f"is {value:.7g} long, and {'grows' if plain else 'shrinks'}"
    if plain and abs(value - joint.value) < 1e-6 * max(abs(value), 1):
        return ""
    return f". At {joint.value:.6g}, {regulator.about}-{pin} {tail} as the setting rises."


def _each(goal: Goal, values: Sequence[float], unit: str) -> str:
    """What the runs start from: one value, or else the first's and the last's."""
    first, last = (Figure("", value, unit) for value in (values[0], values[-1]))
    texts = [f"from {figure.text(7)}{figure.suffix}" for figure in (first, last)]
    if np.ptp(values) < 1e-6:
        return texts[0]
    return f"{texts[0]} in {goal.run_name.lower()} 1, and {texts[1]} in the last"


def dials_of(
    machine: Machine,
    runs: Sequence[Run],
    curves: Callable[[Floats, Floats], Mapping[str, Floats]],
    *,
    together: bool,
) -> Iterator[Dial]:
    """Each regulator's `curves`. The others stay as in the file, unless they move `together`."""
    if together:
        settings, drive = along(machine, runs, 4)
        shown = curves(settings, drive)
    else:
        drive = np.concatenate([run.drive for run in runs])[None]
    for k, name in enumerate(machine.names):
        if not machine.ranges[0, k] < machine.ranges[1, k]:
            continue
        if not together:
            settings = np.tile(machine.own, (_POINTS, 1))
            settings[:, k] = np.linspace(machine.ranges[0, k], machine.ranges[1, k], _POINTS)
            shown = curves(settings, drive)
        elif k:  # the other curves stand by the first regulator
            shown = dict(list(shown.items())[:1])
        label = heading(name, machine.unit(name))
        plots = (
            Plot(title=t, x_label=label, x=settings[:, k], curves={t: v}) for t, v in shown.items()
        )
        yield Dial(name, machine.unit(name), tuple(plots))


def listing_of(proof: Proof, goal: Goal) -> Listing:
    """A design's runs: their settings, and what comes of each."""
    machine, runs, columns = proof.machine, proof.design.runs, proof.verdict.columns
    table = np.column_stack([machine.settings_of(runs), *columns.values()])
    return Listing(
        name="settings",
        title="Settings of the first design",
        columns=(*(heading(name, machine.unit(name)) for name in machine.names), *columns),
        rows=tuple(map(tuple, table.round(9).tolist())),
        labels=tuple(f"{goal.run_name} {k}" for k in range(1, len(runs) + 1)),
    )
