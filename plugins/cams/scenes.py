"""The animated scene of a cam, its follower and any linkage."""

from itertools import count

import attrs
import numpy as np

from mechwright.core import Complexes, Drive, Floats, Mechanism, Plugins, Pose, Scene, Shape, Slide
from mechwright.engine import FRAME, Assembly, as_pairs
from mechwright.plugins.cams.cam import Cycle
from mechwright.plugins.cams.cutting import plan_of
from mechwright.plugins.cams.mount import Mount, face_in_use, mount_of, tip_of, tip_on_link
from mechwright.plugins.cams.verification import CamAnalysis

_FRAMES = 360
_CIRCLE = np.exp(2j * np.pi * np.arange(72) / 72)


def scene_of(analysis: CamAnalysis, plugins: Plugins) -> Scene:
    """Build the scene. The follower is a mechanism's drive; the parts in contact are shapes."""
    cam, values = analysis.cycle.cam, analysis.cycle.values
    shaft, spans = np.linspace(0, 360, _FRAMES + 1), cam.timing.angles(values)[0]
    ends = np.cumsum(spans)
    phase = np.searchsorted(ends[:-1], shaft, side="right")
    shares = np.clip(1 - (ends[phase] - shaft) / np.maximum(spans[phase], 1e-9), 0, 1)
    cycle = cam.cycle(values, [shares[phase == j] for j in range(len(spans))])
    mount, size = mount_of(cycle), cycle.placement.outer_radius.item()
    tip = tip_of(cycle, mount, cycle.transfer.motion.lift)
    mechanism, drive = _driven(cycle, mount, tip)

    curves = plan_of(analysis, size * 3e-4, None).curves
    flanks = [curves["profile"]]
    if cam.grooved:
        flanks += [curves["outer"], as_pairs(1.06 * np.hypot(*curves["outer"].T).max() * _CIRCLE)]
    axis, turn = as_pairs(np.full(len(shaft), mount.axis)), cam.turning * shaft
    part = cycle.contact.scale.item() * _CIRCLE if cam.follower.rolls else _face(cycle, mount)
    shapes = [
        Shape(outlines=tuple(flanks), origin=axis, angle=turn, style="driven"),
        Shape(
            outlines=(as_pairs(part + 0j),),
            origin=as_pairs(tip.origin[0]),
            angle=np.angle(tip.turn[0], deg=True),
        ),
    ]
    if cam.follower.rolls:
        shapes.append(Shape(outlines=(curves["pitch"],), origin=axis, angle=turn, style="dashed"))
    return Scene(
        mechanism=mechanism,
        motion=Assembly.of(mechanism, plugins).motion(drive),
        cyclic=True,
        tracers=(),
        shaft=shaft,
        shapes=tuple(shapes),
    )


def _face(cycle: Cycle, mount: Mount) -> Complexes:
    """Outline a flat face as a thin plate that covers the tip and every contact point."""
    cam, thickness = cycle.cam, 0.06 * cycle.placement.outer_radius.item()
    outward = 1j * cam.follower.sense * cam.turning if cam.follower.swings else 1
    along = np.append((face_in_use(cycle, mount) / outward).imag, 0)
    ends = [along.min() - thickness, along.max() + thickness]
    return np.asarray(outward * (np.array([0, 0, 1, 1]) * thickness + 1j * np.r_[ends, ends[::-1]]))


def _driven(cycle: Cycle, mount: Mount, tip: Pose) -> tuple[Mechanism, Floats]:
    """Return the mechanism to draw, and its drive's values.

    The mechanism is the linkage or the bare follower, with points for the cam's axis and the tip.
    """
    cam, lift, unit = cycle.cam, cycle.transfer.motion.lift[0], cycle.cam.keys.unit
    first, size = tip.origin[0, 0], cycle.placement.outer_radius.item()
    if linkage := cam.linkage:
        mechanism, own = linkage.mechanism, tip_on_link(cycle, mount, linkage).origin.item()
        drive = cycle.transfer.lowest.item() + linkage.direction * lift
        drive = np.degrees(drive) if linkage.swings else drive
    elif cam.follower.swings:
        pivot = cycle.values["centre_distance"].item()
        links = {FRAME: {"P": (pivot, 0.0)}, "arm": {"P": (0.0, 0.0)}}
        mechanism = Mechanism(unit=unit, links=links, drive=Drive(link="arm"))
        own, drive = (first - pivot) / tip.turn[0, 0], np.angle(tip.turn[0], deg=True)
    else:
        guide = Slide(guide=FRAME, slider="stem", through=(first.real, first.imag), angle=90)
        mechanism = Mechanism(
            unit=unit,
            links={FRAME: {}, "stem": {}},
            slides={"way": guide},
            drive=Drive(slide="way"),
        )
        roller = cycle.contact.scale.item() if cam.follower.rolls else 0
        own = -size / 2 - roller + 0j
        drive = lift - lift[0] - own.real
    points = {name: dict(each) for name, each in mechanism.links.items()}
    driven = mechanism.ends(mechanism.drive)[1]
    for link, letter, z in ((FRAME, "O", mount.axis), (driven, "R", own)):
        if all(abs(complex(*xy) - z) > 1e-6 * size for xy in points[link].values()):
            names = (letter + "′" * primes for primes in count())
            points[link][next(n for n in names if n not in mechanism.owners)] = (z.real, z.imag)
    return attrs.evolve(mechanism, links=points), drive
