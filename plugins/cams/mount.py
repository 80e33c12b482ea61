"""Where a cam and its follower stand in the world."""

from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, Floats, Pose
from mechwright.plugins.cams.cam import Cycle
from mechwright.plugins.cams.linkage import Linkage


class Mount(NamedTuple):
    """How the follower's axes lie in the world: about `axis`, mirrored for a clockwise cam."""

    axis: complex
    turn: complex
    turning: int

    def turned(self, z: Complexes) -> Complexes:
        """A vector of the follower's axes, in the world."""
        return self.turn * (z if self.turning > 0 else z.conj())


def mount_of(cycle: Cycle) -> Mount:
    """Alone, a pivot lies to the right of the cam, and a sliding follower above it.

    With a linkage but no place for the axis, the follower lies along the link that it drives.
    """
    cam, linkage, turning = cycle.cam, cycle.cam.linkage, cycle.cam.turning
    if not linkage:
        return Mount(0j, 1 if cam.follower.swings else turning, turning)
    mechanism, plain = linkage.mechanism, Mount(0j, 1, turning)
    stood = linkage.stood(cycle.values, cycle.transfer.lowest)
    datum, rising = linkage.datum(stood.dimensions)
    link = mechanism.ends(mechanism.drive)[1]
    heading = plain.turned(cam.follower.heading(cycle.seat.start)).item()
    axis = None if linkage.cam_axis is None else stood.point(linkage.cam_axis).item()
    if rising is not None:
        turn, nose = rising.item() / heading, cycle.values["offset"] + 1j * cycle.seat.start
        own = stood.poses[link].origin.item() - turn * plain.turned(nose).item()
        return Mount(own if axis is None else axis, turn, turning)
    pivot, apart = datum.item(), cycle.values["centre_distance"].item()
    if axis is not None:
        return Mount(axis, (pivot - axis) / apart, turning)
    arm = max((stood.point(p).item() - pivot for p in mechanism.links[link]), key=abs) or 1
    turn = arm / abs(arm) / heading
    return Mount(pivot - turn * apart, turn, turning)


def tip_of(cycle: Cycle, mount: Mount, lift: Floats) -> Pose:
    """The roller's centre, or the face's point nearest to its pivot or on its stem, at each lift.

    The pose's x axis lies along the arm or the stem.
    """
    follower, sizes = cycle.cam.follower, cycle.values
    position = cycle.seat.start + lift
    heading = follower.heading(position)
    if follower.swings:
        arm = sizes["arm"] if follower.rolls else -1j * follower.sense * sizes["offset"]
        tip: Complexes = np.asarray(sizes["centre_distance"] + arm * heading, complex)
    else:
        tip = sizes["offset"] + 1j * position
    return Pose(mount.axis + mount.turned(tip), mount.turned(heading))


def tip_on_link(cycle: Cycle, mount: Mount, linkage: Linkage) -> Pose:
    """That pose in the axes of the link that the cam drives."""
    link = linkage.mechanism.ends(linkage.mechanism.drive)[1]
    stood = linkage.stood(cycle.values, cycle.transfer.lowest).poses[link]
    return stood.inverse().carry(tip_of(cycle, mount, np.zeros((1, 1))))


def face_in_use(cycle: Cycle, mount: Mount) -> Complexes:
    """Where a flat face is touched at each sample, in the axes of its tip."""
    tip = tip_of(cycle, mount, cycle.transfer.motion.lift)
    return tip.inverse().place(mount.axis + mount.turned(cycle.contact.point)).ravel()
