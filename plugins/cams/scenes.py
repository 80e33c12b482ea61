"""A cam, its follower and any linkage, in motion."""

from itertools import count

import attrs
import numpy as np

from mechwright.core import (
    FRAME,
    Chain,
    Complexes,
    Drive,
    Floats,
    Mechanism,
    Motion,
    Plugins,
    Scene,
    Shape,
    Slide,
    as_complex,
    as_pairs,
    choose_assembly,
)
from mechwright.plugins.cams.cam import Cycle
from mechwright.plugins.cams.cutting import Mount, mount_of, plan_of
from mechwright.plugins.cams.proof import Proof

_FRAMES = 360
_CIRCLE = np.exp(2j * np.pi * np.arange(72) / 72)


def scene_of(proof: Proof, plugins: Plugins) -> Scene:
    """The follower is drawn as a mechanism's drive, and what touches as shapes."""
    cam, values = proof.cycle.cam, proof.cycle.values
    shaft, spans = np.linspace(0, 360, _FRAMES + 1), cam.timing.angles(values)[0]
    ends = np.cumsum(spans)
    phase = np.searchsorted(ends[:-1], shaft, side="right")
    shares = np.clip(1 - (ends[phase] - shaft) / np.maximum(spans[phase], 1e-9), 0, 1)
    cycle = cam.cycle(values, [shares[phase == j] for j in range(len(spans))])
    mount, follower = mount_of(cycle), cam.follower

    position = (cycle.seat.start + cycle.transfer.motion.lift)[0]
    heading, size = follower.heading(position), cycle.seat.outer_radius.item()
    root = cycle.values["centre_distance" if follower.swings else "offset"].item()
    root = root + 1j * position * (not follower.swings)
    own = (cycle.contact.nose[0] - root) / heading  # the nose's track, in the follower's own axes
    part = own[0] + cycle.contact.scale.item() * _CIRCLE if follower.rolls else _face(cycle, own)
    nose = own[0] if follower.rolls else part.mean() * follower.swings
    origin, along = mount.axis + mount.turned(root), mount.turned(heading)

    mechanism, drive = _drive(cycle, mount, origin, along)
    tip = origin[0] + mount.turned(heading * nose)[0]
    chain = Chain.of(_with_points(mechanism, drive[:1], mount.axis, tip, plugins), plugins)
    curves = plan_of(proof, size * 3e-4, None).curves
    flanks = [curves["profile"]]
    if cam.grooved:
        flanks += [curves["outer"], as_pairs(1.06 * np.hypot(*curves["outer"].T).max() * _CIRCLE)]
    axis = np.tile(as_pairs(np.array(mount.axis)), (len(shaft), 1))
    spun = {"origin": axis, "angle": cam.turning * shaft}
    mirrored = part if cam.turning > 0 else part.conj()
    shapes = [
        Shape(outlines=tuple(flanks), style="driven", **spun),
        Shape(outlines=(as_pairs(mirrored),), origin=as_pairs(origin), angle=np.angle(along, True)),
    ]
    if follower.rolls:
        shapes.append(Shape(outlines=(curves["pitch"],), style="dashed", **spun))
    return Scene(
        mechanism=chain.mechanism,
        motion=Motion(chain, choose_assembly(chain), drive),
        cyclic=True,
        tracers=(),
        shaft=shaft,
        shapes=tuple(shapes),
    )


def _face(cycle: Cycle, track: Complexes) -> Complexes:
    """A thin plate that covers the contact's track, on the side away from the cam."""
    follower, thickness = cycle.cam.follower, 0.06 * cycle.seat.outer_radius.item()
    outward = 1j * follower.sense if follower.swings else 1 + 0j
    across = track / outward
    ends = [across.imag.min() - thickness, across.imag.max() + thickness]
    if not follower.swings:
        ends = [min(ends[0], -thickness), max(ends[1], thickness)]
    corners = np.array([0, 0, 1, 1]) * thickness + 1j * np.array([*ends, *ends[::-1]])
    return np.asarray((across.real[0] + corners) * outward)


def _drive(
    cycle: Cycle, mount: Mount, origin: Complexes, along: Complexes
) -> tuple[Mechanism, Floats]:
    """The linkage, or the bare follower, and its drive's value at each frame."""
    cam, lift = cycle.cam, cycle.transfer.motion.lift[0]
    if linkage := cam.linkage:
        inner = cycle.transfer.lowest.item() + linkage.way * lift
        return linkage.mechanism, np.degrees(inner) if linkage.swings else inner
    root = (origin[0].real, origin[0].imag)
    if cam.follower.swings:
        links = {FRAME: {"P": root}, "arm": {"P": (0.0, 0.0)}}
        arm = Mechanism(unit=cam.keys.unit, links=links, drive=Drive(link="arm"))
        return arm, np.angle(along, deg=True)
    stem = cycle.seat.outer_radius.item() / 2 + cycle.contact.scale.item() * cam.follower.rolls
    way = Slide(guide=FRAME, slider="stem", through=root, angle=90)
    slider = Mechanism(
        unit=cam.keys.unit,
        links={FRAME: {}, "stem": {}},
        slides={"way": way},
        drive=Drive(slide="way"),
    )
    return slider, stem + lift - lift[0]


def _with_points(
    mechanism: Mechanism, drive: Floats, axis: complex, tip: complex, plugins: Plugins
) -> Mechanism:
    """With the cam's axis on the frame and the follower's tip on its link, if not yet there."""
    chain, link = Chain.of(mechanism, plugins), mechanism.ends(mechanism.drive)[1]
    motion = Motion(chain, choose_assembly(chain), drive)
    turn = np.exp(1j * np.radians(motion.angle(link)[0]))
    own = (tip - as_complex(motion.origin(link))[0]) / turn
    links = {name: dict(points) for name, points in mechanism.links.items()}
    for owner, letter, z in ((FRAME, "O", axis), (link, "R", own)):
        if all(abs(complex(*xy) - z) > 1e-6 * abs(tip - axis) for xy in links[owner].values()):
            names = (letter + "′" * primes for primes in count())
            links[owner][next(n for n in names if n not in mechanism.owners)] = (z.real, z.imag)
    return attrs.evolve(mechanism, links=links)
