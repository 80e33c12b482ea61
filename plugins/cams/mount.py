"""The position of a cam and its follower in the world's axes."""

from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, Floats, Pose
from mechwright.plugins.cams.cam import Cycle
from mechwright.plugins.cams.linkage import Linkage


class Mount(NamedTuple):
    """The follower's axes in the world: at `axis`, turned, and mirrored for a clockwise cam."""

    axis: complex
    turn: complex
    turning: int

    def turned(self, z: Complexes) -> Complexes:
        """Convert a vector from the follower's axes to the world's."""
        return self.turn * (z if self.turning > 0 else z.conj())


def mount_of(cycle: Cycle) -> Mount:
    """Place the cam in the world.

    Without a linkage, a pivot lies to the right of the cam, and a sliding follower above it. With a
    linkage but no `cam_axis`, the follower lies along the link that it drives.
    """
    cam, linkage, turning = cycle.cam, cycle.cam.linkage, cycle.cam.turning
    if not linkage:
        return Mount(0j, 1 if cam.follower.swings else turning, turning)
    mechanism, plain = linkage.mechanism, Mount(0j, 1, turning)
    placed = linkage.positions(cycle.values, cycle.transfer.lowest)
    datum, rising = linkage.datum(placed.dimensions)
    link = mechanism.ends(mechanism.drive)[1]
    heading = plain.turned(cam.follower.heading(cycle.placement.start)).item()
    axis = None if linkage.cam_axis is None else placed.point(linkage.cam_axis).item()
    if rising is not None:
        turn = rising.item() / heading
        trace_point = cycle.values["offset"] + 1j * cycle.placement.start
        own = placed.poses[link].origin.item() - turn * plain.turned(trace_point).item()
        return Mount(own if axis is None else axis, turn, turning)
    pivot, apart = datum.item(), cycle.values["centre_distance"].item()
    if axis is not None:
        return Mount(axis, (pivot - axis) / apart, turning)
    arm = max((placed.point(p).item() - pivot for p in mechanism.links[link]), key=abs) or 1
    turn = arm / abs(arm) / heading
    return Mount(pivot - turn * apart, turn, turning)


def tip_of(cycle: Cycle, mount: Mount, lift: Floats) -> Pose:
    """Return the pose of the follower's tip at each lift, with x along the arm or the stem.

    The tip is the roller's centre, or the point of a face nearest to its pivot or on its stem.
    """
    follower, sizes = cycle.cam.follower, cycle.values
    position = cycle.placement.start + lift
    heading = follower.heading(position)
    if follower.swings:
        arm = sizes["arm"] if follower.rolls else -1j * follower.sense * sizes["offset"]
        tip: Complexes = np.asarray(sizes["centre_distance"] + arm * heading, complex)
    else:
        tip = sizes["offset"] + 1j * position
    return Pose(mount.axis + mount.turned(tip), mount.turned(heading))


def tip_on_link(cycle: Cycle, mount: Mount, linkage: Linkage) -> Pose:
    """Return the tip's pose in the axes of the link that the cam drives."""
    link = linkage.mechanism.ends(linkage.mechanism.drive)[1]
    placed = linkage.positions(cycle.values, cycle.transfer.lowest).poses[link]
    return placed.inverse().carry(tip_of(cycle, mount, np.zeros((1, 1))))


def face_in_use(cycle: Cycle, mount: Mount) -> Complexes:
    """Return the contact point of a flat face at each sample, in the axes of its tip."""
    tip = tip_of(cycle, mount, cycle.transfer.motion.lift)
    return tip.inverse().place(mount.axis + mount.turned(cycle.contact.point)).ravel()
