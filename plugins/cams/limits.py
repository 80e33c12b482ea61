"""A cam's constraints: the conditions for it to work at all, and the user's limits."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mechwright.core import Floats, InputError
from mechwright.engine import LimitCheck, suffix, transmission_angle
from mechwright.plugins.cams.cam import Cam, Cycle

_TRANSMISSION = 30.0
_STEEPEST = 89.0
_ROUNDING = 1e-9


class Constraint(NamedTuple):
    """An inequality on a batch of cams, which is met where `excess` is not above zero.

    Attributes:
        excess: Shaped (candidates, columns), and scaled so that about 1 is a gross violation.
        finding: Describes the violation in a given column, for a single cam.
        per_sample: Whether the columns are the samples of the turn.
        back_off: The margin that a search keeps from the limit.
        fatal: Whether a violation makes the later constraints meaningless.
    """

    name: str
    excess: Floats
    finding: Callable[[int], str]
    per_sample: bool = True
    back_off: float = 2e-5
    fatal: bool = False

    def check(self) -> LimitCheck:
        """Check a single cam at its worst sample. The back-off counts only towards binding."""
        excess = float(self.excess.max())
        if excess > _ROUNDING:
            return LimitCheck(self.name, -excess, self.finding(int(self.excess.argmax())))
        return LimitCheck(self.name, max(-excess - self.back_off, 0.0), "")


def check_keys(cam: Cam) -> None:
    """Refuse a limit on something that this problem does not have."""
    needs = {
        "reach": ("arm" in cam.follower.sizes, "a roller on an arm"),
        "pivot_clearance": (cam.follower.swings, "a follower that swings"),
        "transmission_angle": (cam.linkage, "a [linkage]"),
        "hertz_stress": (cam.hertz_factor, 'a [contact] table with the cam\'s "width"'),
        "least_force": (not cam.grooved, "a cam without a groove"),
        "inertia_share": (cam.loads.omega and not cam.grooved, 'a "speed", and no groove'),
    }
    for name in ("speed", "acceleration", "deceleration"):
        needs[name] = (cam.loads.omega, 'the cam\'s "speed" in [load]')
    for name, (there, what) in needs.items():
        if getattr(cam.keys.limits, name) is not None and not there:
            raise InputError(f"this limit needs {what}", place=f"limits.{name}")


def constraints(cycle: Cycle) -> Iterator[Constraint]:
    """Yield every constraint, in the order in which violations are best reported."""
    yield from _geometry(cycle)
    yield from _size_limits(cycle)
    yield from _angle_limits(cycle)
    yield from _operation(cycle)
    yield from _performance_limits(cycle)


def _geometry(cycle: Cycle) -> Iterator[Constraint]:
    """Require that the phases fill the turn, the laws never reverse, and the parts fit."""
    cam, program, timing = cycle.cam, cycle.program, cycle.cam.timing
    essential = partial(Constraint, per_sample=False, fatal=True)
    if rest := timing.rest:
        j = next(j for j, phase in enumerate(timing.phases) if phase.angle == rest)
        left = timing.angles(cycle.values)[:, j, None]
        yield essential(
            f"phase {j + 1} angle",
            np.hstack([rest.low - left, left - rest.high]) / 90,
            lambda _: f"the other phases leave {left.item():.6g}° for phase {j + 1}",
            back_off=0,
        )
    if any(phase.parameters for phase in timing.phases):
        moves = np.array([phase.move * timing.scale for phase in timing.phases])[program.phase]
        weights = 30 * (program.share * (1 - program.share)) ** 2  # the speed of the 3-4-5 law
        inside = (moves != 0) & (weights > 1e-7)
        spans = np.radians(timing.angles(cycle.values))[:, program.phase]
        progress = np.where(inside, program.speed * spans / np.where(inside, moves * weights, 1), 1)
        yield Constraint(
            "running backwards",
            -progress / 10 - 1e-7,
            lambda i: f"the follower runs backwards {location(cycle, i)}",
            back_off=1e-4,
        )
    if cam.linkage:
        yield essential("the linkage's stroke", cycle.transfer.shortfall, partial(_stroke, cycle))
    misfit = cycle.placement.misfit
    yield essential("the follower's reach", misfit, partial(_misfit, cycle), back_off=1e-4)


def _operation(cycle: Cycle) -> Iterator[Constraint]:
    """Require that the cam is not undercut, and the follower neither jams nor lifts off."""
    cam, relative_radius, total = cycle.cam, cycle.contact.relative_radius, cycle.efforts.total
    advice = "Use a larger cam or a longer phase"

    def undercut(i: int) -> str:
        inner, scale = relative_radius[0, i] <= 1, cycle.contact.scale.item()
        radius = f"the profile's radius of curvature would be {scale * relative_radius[0, i]:.4g}"
        if cam.follower.rolls:
            bend = scale / abs(1 - relative_radius[0, i])
            radius = f"the roller's radius is {scale:.4g}, and that of its path only {bend:.4g}"
        part = "cam" if inner else "groove's outer flank"
        cure = f"{advice}, or a smaller roller" if cam.follower.rolls else advice
        return f"the {part} is undercut {location(cycle, i)}: {radius} {cam.keys.unit}. {cure}"

    excess = abs(1 - relative_radius) - 1 if cam.grooved else -relative_radius
    yield Constraint("undercut", np.arcsinh(excess) + 1e-6, undercut, back_off=2e-3, fatal=True)
    yield Constraint(
        "jamming",
        np.cos(np.radians(_STEEPEST)) - cycle.useful_share,
        lambda i: (
            f"the follower jams {location(cycle, i)}, where the pressure angle is "
            f"{cycle.pressure_angle[0, i]:.3g}°. {advice}"
        ),
        fatal=True,
    )
    if not cam.grooved:
        cure = "A stronger spring" if cam.loads.closure == "spring" else 'A "spring_margin"'
        yield Constraint(
            "lift-off",
            1e-8 - total / (abs(total).max(axis=1, keepdims=True) + 1e-300),
            lambda i: (
                f"the follower lifts off {location(cycle, i)}: the normal force would be "
                f"{round(cycle.force[0, i], 9) + 0.0:.4g} N. {cure}, more weight or a groove would "
                "hold it"
            ),
            back_off=1e-4,
        )


def _size_limits(cycle: Cycle) -> Iterator[Constraint]:
    """Yield the user's limits on sizes."""
    cam, placement, values = cycle.cam, cycle.placement, cycle.values
    span = cam.sizes[-1].high / 5  # the least length that an excess is divided by
    sizes = {"base_radius": placement.base_radius, "outer_radius": placement.outer_radius}
    if "arm" in values:
        sizes["reach"] = values["arm"] + values["roller"]
    if cam.follower.swings:
        rim = placement.outer_radius + (2 * values["roller"] if cam.grooved else 0)
        sizes["pivot_clearance"] = values["centre_distance"] - rim
    for name, size in sizes.items():
        if limit := getattr(cam.keys.limits, name):
            over = size - limit if name in ("outer_radius", "reach") else limit - size
            finding = _finding(cycle, name, size, limit, cam.keys.unit)
            yield Constraint(name, over / max(limit, span), finding, per_sample=False, back_off=0)


def _angle_limits(cycle: Cycle) -> Iterator[Constraint]:
    """Yield the limits on the pressure angle and the transmission angle."""
    cam, limits, program = cycle.cam, cycle.cam.keys.limits, cycle.program
    steepest = [phase.pressure_angle or limits.pressure_angle or np.inf for phase in cam.keys.phase]
    if min(steepest) < np.inf:
        angle, limit = cycle.pressure_angle, np.array(steepest)[program.phase]
        finding = _finding(cycle, "pressure_angle", angle, limit, "°")
        yield Constraint("pressure_angle", angle / limit - 1, finding)
    if cam.linkage and cycle.transfer.margins:
        least = limits.transmission_angle or _TRANSMISSION
        margin = np.min(cycle.transfer.margins, 0)
        finding = _finding(cycle, "transmission_angle", transmission_angle(margin), least, "°")
        yield Constraint("transmission_angle", np.sin(np.radians(least)) ** 2 - margin, finding)


def _performance_limits(cycle: Cycle) -> Iterator[Constraint]:
    """Yield the user's limits on curvature, motion, force and stress."""
    cam, limits = cycle.cam, cycle.cam.keys.limits
    unit, lift = cam.keys.unit, cam.lift_unit
    if least_radius := limits.curvature_radius:
        radius = 1 / np.maximum(cycle.curvature, 1e-300)
        finding = _finding(cycle, "curvature_radius", radius, least_radius, unit)
        excess = np.arcsinh(cycle.curvature * least_radius - 1)
        yield Constraint("curvature_radius", excess, finding)
    if weakest := limits.least_force:
        finding = _finding(cycle, "least_force", cycle.force, weakest, "N")
        yield Constraint("least_force", np.arcsinh(1 - cycle.force / weakest), finding)
    if share := limits.inertia_share:
        efforts = cycle.efforts
        taken, held = efforts.rigid - efforts.total - efforts.inertial, efforts.closing
        excess = (taken - share * held) / (abs(taken).max(axis=1, keepdims=True) + 1e-300)
        finding = _finding(cycle, "inertia_share", taken / np.maximum(held, 1e-300), share, "")
        yield Constraint("inertia_share", np.arcsinh(excess), finding)

    greatest: dict[str, tuple[Callable[[], Floats], str, int]] = {
        "speed": (lambda: abs(cycle.speed), f"{lift}/s", 1),
        "acceleration": (lambda: abs(cycle.acceleration), f"{lift}/s²", 1),
        "deceleration": (lambda: -cycle.acceleration, f"{lift}/s²", 1),
        "force": (lambda: abs(cycle.force), "N", 1),
        "contact_stress": (lambda: cycle.contact_stress, "", 2),  # its square is smooth at 0
        "hertz_stress": (lambda: cycle.contact_stress * (cam.hertz_factor or 0), "MPa", 2),
        "wear": (lambda: cycle.wear, "", 1),
    }
    for name, (measure, ending, power) in greatest.items():
        if most := getattr(limits, name):
            found = measure()
            excess = np.arcsinh(((found / most) ** power - 1) / power)
            yield Constraint(name, excess, _finding(cycle, name, found, most, ending))


def _finding(
    cycle: Cycle, name: str, found: Floats, limit: Floats | float, unit: str
) -> Callable[[int], str]:
    """Return a function that describes a quantity against its limit at a given sample."""

    def finding(i: int) -> str:
        ending = suffix(unit)
        place = f" {location(cycle, i)}" if found.shape[1] > 1 else ""
        bound = np.broadcast_to(limit, found.shape)[0, i]
        value = f"{found[0, i]:.6g}{ending}" if found[0, i] < 1e100 else "unbounded"
        return f"{name} is {value}{place}, against a limit of {bound:g}{ending}"

    return finding


def location(cycle: Cycle, i: int) -> str:
    """Describe a sample by its phase and cam angle."""
    angle = np.degrees(cycle.program.angle[0, i])
    return f"in phase {cycle.program.phase[i] + 1}, at cam angle {angle:.1f}°"


def _misfit(cycle: Cycle, column: int) -> str:
    """Describe why the follower does not fit the cam."""
    given = "outer_radius" if "outer_radius" in cycle.values else "base_radius"
    cam = f"a cam whose {given} is {cycle.values[given].item():.6g} {cycle.cam.keys.unit}"
    sizes = ", ".join(f"{k} {cycle.values[k].item():.6g}" for k in cycle.cam.follower.sizes)
    if cycle.placement.misfit[0, 0] > 0:
        return f"the follower ({sizes}) cannot rest on {cam}"
    if column == 3:
        return f"the arm ({sizes}) would swing too far from {cam} to stay on it"
    return f"the stroke is too long for {cam}: the follower ({sizes}) would pass the cam's axis"


def _stroke(cycle: Cycle, _column: int) -> str:
    """Describe why the linkage cannot give the whole stroke."""
    cam, opening = cycle.cam, "the linkage cannot give its output the whole stroke"
    if (missed := cycle.transfer.shortfall.item() - 1) <= 0:
        return f"{opening}: it all but stops on the way"
    stroke, unit = cam.timing.stroke / cam.timing.scale, suffix(cam.lift_unit)
    return (
        f"{opening}: it gives {max(1 - missed, 0) * stroke:.4g} of {stroke:g}{unit}, and then "
        "breaks, turns back or leaves its drive's range. Check \"start_lift\" and the drive's start"
    )
