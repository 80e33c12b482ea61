"""What a cam must meet: what makes it work at all, and the user's limits."""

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


class Check(NamedTuple):
    """It is met where `excess` is not above zero; about 1 is a gross fault.

    `excess` has a column for each sample if it is `local`. `finding` words the fault in a column of
    a single cam. A search keeps `spare` in hand. After a `fatal` fault the others mean nothing.
    """

    name: str
    excess: Floats
    finding: Callable[[int], str]
    local: bool = True
    spare: float = 2e-5
    fatal: bool = False

    def check(self) -> LimitCheck:
        """Check a single cam at its worst sample. The back-off counts only towards binding."""
        excess = float(self.excess.max())
        if excess > _ROUNDING:
            return LimitCheck(self.name, -excess, self.finding(int(self.excess.argmax())))
        return LimitCheck(self.name, max(-excess - self.spare, 0.0), "")


def check_keys(cam: Cam) -> None:
    """Refuse a limit on something that this problem does not have."""
    needs = {
        "reach": ("arm" in cam.follower.sizes, "a roller on an arm"),
        "pivot_clearance": (cam.follower.swings, "a follower that swings"),
        "transmission_angle": (cam.linkage, "a [linkage]"),
        "hertz_stress": (cam.hertz, 'a [contact] table with the cam\'s "width"'),
        "least_force": (not cam.grooved, "a cam without a groove"),
        "inertia_share": (cam.loads.pace and not cam.grooved, 'a "speed", and no groove'),
    }
    for name in ("speed", "acceleration", "deceleration"):
        needs[name] = (cam.loads.pace, 'the cam\'s "speed" in [load]')
    for name, (there, what) in needs.items():
        if getattr(cam.keys.limits, name) is not None and not there:
            raise InputError(f"this limit needs {what}", place=f"limits.{name}")


def checks(cycle: Cycle) -> Iterator[Check]:
    """All of them, in the order in which their faults are best told."""
    yield from _built(cycle)
    yield from _sized(cycle)
    yield from _angled(cycle)
    yield from _working(cycle)
    yield from _limited(cycle)


def _built(cycle: Cycle) -> Iterator[Check]:
    """The phases fill the turn, the laws go forwards, and the parts reach each other."""
    cam, course, timing = cycle.cam, cycle.course, cycle.cam.timing
    essential = partial(Check, local=False, fatal=True)
    if rest := timing.rest:
        j = next(j for j, phase in enumerate(timing.phases) if phase.angle == rest)
        left = timing.angles(cycle.values)[:, j, None]
        yield essential(
            f"phase {j + 1} angle",
            np.hstack([rest.low - left, left - rest.high]) / 90,
            lambda _: f"the other phases leave {left.item():.6g}° for phase {j + 1}",
            spare=0,
        )
    if any(phase.parameters for phase in timing.phases):
        moves = np.array([phase.move * timing.scale for phase in timing.phases])[course.phase]
        weights = 30 * (course.share * (1 - course.share)) ** 2  # the speed of the 3-4-5 law
        inside = (moves != 0) & (weights > 1e-7)
        spans = np.radians(timing.angles(cycle.values))[:, course.phase]
        progress = np.where(inside, course.speed * spans / np.where(inside, moves * weights, 1), 1)
        yield Check(
            "running backwards",
            -progress / 10 - 1e-7,
            lambda i: f"the follower runs backwards {where(cycle, i)}",
            spare=1e-4,
        )
    if cam.linkage:
        yield essential(
            "the linkage's stroke", cycle.transfer.shortfall, lambda _: _shortfall(cycle)
        )
    yield essential("the follower's reach", cycle.seat.misfit, partial(_misfit, cycle), spare=1e-4)


def _working(cycle: Cycle) -> Iterator[Check]:
    """The profile can be cut, and the follower neither jams nor leaves it."""
    cam, fullness, total = cycle.cam, cycle.contact.fullness, cycle.efforts.total
    advice = "Use a larger cam or a longer phase"

    def undercut(i: int) -> str:
        inner, scale = fullness[0, i] <= 1, cycle.contact.scale.item()
        radius = f"the profile's radius of curvature would be {scale * fullness[0, i]:.4g}"
        if cam.follower.rolls:
            bend = scale / abs(1 - fullness[0, i])
            radius = f"the roller's radius is {scale:.4g}, and that of its path only {bend:.4g}"
        part = "cam" if inner else "groove's outer flank"
        cure = f"{advice}, or a smaller roller" if cam.follower.rolls else advice
        return f"the {part} is undercut {where(cycle, i)}: {radius} {cam.keys.unit}. {cure}"

    excess = abs(1 - fullness) - 1 if cam.grooved else -fullness
    yield Check("undercut", np.arcsinh(excess) + 1e-6, undercut, spare=2e-3, fatal=True)
    yield Check(
        "jamming",
        np.cos(np.radians(_STEEPEST)) - cycle.grip,
        lambda i: (
            f"the follower jams {where(cycle, i)}, where the pressure angle is "
            f"{cycle.pressure_angle[0, i]:.3g}°. {advice}"
        ),
        fatal=True,
    )
    if not cam.grooved:
        cure = "A stronger spring" if cam.loads.closure == "spring" else 'A "spring_margin"'
        yield Check(
            "lift-off",
            1e-8 - total / (abs(total).max(axis=1, keepdims=True) + 1e-300),
            lambda i: (
                f"the follower lifts off {where(cycle, i)}: the normal force would be "
                f"{round(cycle.force[0, i], 9) + 0.0:.4g} N. {cure}, more weight or a groove would "
                "hold it"
            ),
            spare=1e-4,
        )


def _sized(cycle: Cycle) -> Iterator[Check]:
    cam, seat, values = cycle.cam, cycle.seat, cycle.values
    span = cam.sizes[-1].high / 5  # the least length that an excess is divided by
    sizes = {"base_radius": seat.base_radius, "outer_radius": seat.outer_radius}
    if "arm" in values:
        sizes["reach"] = values["arm"] + values["roller"]
    if cam.follower.swings:
        rim = seat.outer_radius + (2 * values["roller"] if cam.grooved else 0)
        sizes["pivot_clearance"] = values["centre_distance"] - rim
    for name, size in sizes.items():
        if limit := getattr(cam.keys.limits, name):
            over = size - limit if name in ("outer_radius", "reach") else limit - size
            finding = _telling(cycle, name, size, limit, cam.keys.unit)
            yield Check(name, over / max(limit, span), finding, local=False, spare=0)


def _angled(cycle: Cycle) -> Iterator[Check]:
    cam, limits, course = cycle.cam, cycle.cam.keys.limits, cycle.course
    steepest = [phase.pressure_angle or limits.pressure_angle or np.inf for phase in cam.keys.phase]
    if min(steepest) < np.inf:
        angle, limit = cycle.pressure_angle, np.array(steepest)[course.phase]
        finding = _telling(cycle, "pressure_angle", angle, limit, "°")
        yield Check("pressure_angle", angle / limit - 1, finding)
    if cam.linkage and cycle.transfer.margins:
        least = limits.transmission_angle or _TRANSMISSION
        margin = np.min(cycle.transfer.margins, 0)
        finding = _telling(cycle, "transmission_angle", transmission_angle(margin), least, "°")
        yield Check("transmission_angle", np.sin(np.radians(least)) ** 2 - margin, finding)


def _limited(cycle: Cycle) -> Iterator[Check]:
    cam, limits = cycle.cam, cycle.cam.keys.limits
    unit, lift = cam.keys.unit, cam.lift_unit
    if least_radius := limits.curvature_radius:
        radius = 1 / np.maximum(cycle.curvature, 1e-300)
        finding = _telling(cycle, "curvature_radius", radius, least_radius, unit)
        yield Check("curvature_radius", np.arcsinh(cycle.curvature * least_radius - 1), finding)
    if weakest := limits.least_force:
        finding = _telling(cycle, "least_force", cycle.force, weakest, "N")
        yield Check("least_force", np.arcsinh(1 - cycle.force / weakest), finding)
    if share := limits.inertia_share:
        efforts = cycle.efforts
        taken, held = efforts.rigid - efforts.total - efforts.inertial, efforts.closing
        excess = (taken - share * held) / (abs(taken).max(axis=1, keepdims=True) + 1e-300)
        finding = _telling(cycle, "inertia_share", taken / np.maximum(held, 1e-300), share, "")
        yield Check("inertia_share", np.arcsinh(excess), finding)

    greatest: dict[str, tuple[Callable[[], Floats], str, int]] = {
        "speed": (lambda: abs(cycle.speed), f"{lift}/s", 1),
        "acceleration": (lambda: abs(cycle.acceleration), f"{lift}/s²", 1),
        "deceleration": (lambda: -cycle.acceleration, f"{lift}/s²", 1),
        "force": (lambda: abs(cycle.force), "N", 1),
        "contact_stress": (lambda: cycle.contact_stress, "", 2),  # its square is smooth at 0
        "hertz_stress": (lambda: cycle.contact_stress * (cam.hertz or 0), "MPa", 2),
        "wear": (lambda: cycle.wear, "", 1),
    }
    for name, (measure, ending, power) in greatest.items():
        if most := getattr(limits, name):
            found = measure()
            excess = np.arcsinh(((found / most) ** power - 1) / power)
            yield Check(name, excess, _telling(cycle, name, found, most, ending))


def _telling(
    cycle: Cycle, name: str, found: Floats, limit: Floats | float, unit: str
) -> Callable[[int], str]:
    def finding(i: int) -> str:
        ending = suffix(unit)
        place = f" {where(cycle, i)}" if found.shape[1] > 1 else ""
        bound = np.broadcast_to(limit, found.shape)[0, i]
        value = f"{found[0, i]:.6g}{ending}" if found[0, i] < 1e100 else "unbounded"
        return f"{name} is {value}{place}, against a limit of {bound:g}{ending}"

    return finding


def where(cycle: Cycle, i: int) -> str:
    """The phase and the cam's angle of a sample."""
    angle = np.degrees(cycle.course.angle[0, i])
    return f"in phase {cycle.course.phase[i] + 1}, at cam angle {angle:.1f}°"


def _misfit(cycle: Cycle, column: int) -> str:
    given = "outer_radius" if "outer_radius" in cycle.values else "base_radius"
    cam = f"a cam whose {given} is {cycle.values[given].item():.6g} {cycle.cam.keys.unit}"
    sizes = ", ".join(f"{k} {cycle.values[k].item():.6g}" for k in cycle.cam.follower.sizes)
    if cycle.seat.misfit[0, 0] > 0:
        return f"the follower ({sizes}) cannot rest on {cam}"
    if column == 3:
        return f"the arm ({sizes}) would swing too far from {cam} to stay on it"
    return f"the stroke is too long for {cam}: the follower ({sizes}) would pass the cam's axis"


def _shortfall(cycle: Cycle) -> str:
    cam, opening = cycle.cam, "the linkage cannot give its output the whole stroke"
    if (missed := cycle.transfer.shortfall.item() - 1) <= 0:
        return f"{opening}: it all but stops on the way"
    stroke, unit = cam.timing.stroke / cam.timing.scale, suffix(cam.lift_unit)
    return (
        f"{opening}: it gives {max(1 - missed, 0) * stroke:.4g} of {stroke:g}{unit}, and then "
        "breaks, turns back or leaves its drive's range. Check \"start_lift\" and the drive's start"
    )
