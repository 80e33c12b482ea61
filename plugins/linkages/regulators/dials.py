"""The dials of an adjustable design's page, and their calibration curves."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from mechwright.core import Dial, Floats, Plot, Run
from mechwright.engine import Assembly, heading
from mechwright.plugins.linkages.regulators.readings import along, setting_unit
from mechwright.plugins.linkages.regulators.regulators import Regulator

FRAMES = 240

_POINTS = 41


def offset_remark(assembly: Assembly, regulator: Regulator) -> str:
    """Describe where a regulator stands, unless its setting is just its angle or length."""
    mechanism, joint = assembly.mechanism, assembly.mechanism.adjustments[regulator.name]
    if regulator.about is None:
        return ""
    at_start, pin = assembly.at_start, regulator.points[0]
    arm = (at_start.point(pin) - at_start.point(regulator.about)).item()
    if regulator.arc:
        base = min(mechanism.ends(joint), key=list(mechanism.links).index)
        value = float(np.angle(arm / at_start.poses[base].turn.item(), deg=True))
        plain = base == mechanism.ends(joint)[0]
        direction = "counter-clockwise" if plain else "clockwise"
        tail = f"points at {value:.7g}° on the {base}, and turns {direction}"
    else:
        value = abs(arm)
        plain = (at_start.guide(joint.slide or "").direction.item() / arm).real > 0
        tail = f"is {value:.7g} long, and {'grows' if plain else 'shrinks'}"
    if plain and abs(value - joint.value) < 1e-6 * max(abs(value), 1):
        return ""
    return f". At {joint.value:.6g}, {regulator.about}-{pin} {tail} as the setting rises."


def dials_of(
    assembly: Assembly,
    runs: Sequence[Run],
    curves: Callable[[Floats, Floats], Mapping[str, Floats]],
    *,
    together: bool,
) -> Iterator[Dial]:
    """Yield a dial for each regulator, with the calibration `curves` over its range.

    The other regulators stay as in the file, unless they all move `together`.
    """
    if together:
        settings, drive = along(assembly, runs, 4)
        shown = curves(settings, drive)
    else:
        drive = np.concatenate([run.drive for run in runs])[None]
    for k, name in enumerate(assembly.mechanism.adjustments):
        low, high = assembly.setting_ranges[:, k]
        if not low < high:
            continue
        if not together:
            settings = np.tile(assembly.settings, (_POINTS, 1))
            settings[:, k] = np.linspace(low, high, _POINTS)
            shown = curves(settings, drive)
        elif k:  # only the first regulator's dial shows all the curves
            shown = dict(list(shown.items())[:1])
        label = heading(name, setting_unit(assembly, name))
        plots = (
            Plot(title=t, x_label=label, x=settings[:, k], curves={t: v}) for t, v in shown.items()
        )
        yield Dial(name, setting_unit(assembly, name), tuple(plots))
