"""The drive angles at which each Assur group of a candidate has its worst transmission angle."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Group
from mechwright.engine import FRAME, Dimensions, Positions, parabola_minimum
from mechwright.plugins.linkages.timing import TURN
from mechwright.plugins.linkages.topology import Topology

_SECTORS = 12
_PIECES = 3  # parabolas in each sector of a fine sampler
_ZOOMS = (1 / 2, 1 / 16)  # of the step between samples
_PARABOLA_ERROR = 1e-6  # the error allowed for in a fine sampler's last parabola


@attrs.frozen(eq=False)
class MarginSampler:
    """Finds the least margin (squared sine of the transmission angle) of each group.

    A dyad between the crank and the frame has its extremes at two drive angles that are known in
    closed form. Any other group is sampled, and parabolas through the samples give its least margin
    in each of a few sectors. A `fine` sampler takes more samples, and zooms in on each sector.
    """

    topology: Topology
    full_rotation: bool
    fine: bool

    def turns(
        self, dimensions: Dimensions, start: Floats, direction: Floats, span: tuple[Floats, Floats]
    ) -> list[Floats]:
        """Return the drive rotations from `start` at which `least` needs the margins.

        `span` is the least and greatest rotation at the target's rows. `direction` is 1 for a
        counter-clockwise drive and −1 for a clockwise one.
        """
        first, last = span
        turns: list[Floats] = []
        for ends in filter(None, self.ends):
            critical = direction * (self._critical(dimensions, *ends) - start)
            if not self.full_rotation:
                middle = (first + last) / 2
                critical = np.clip((critical - middle + np.pi) % TURN - np.pi + middle, first, last)
            turns.append(critical)
        if None in self.ends:
            width = TURN if self.full_rotation else np.minimum(last - first, TURN)
            turns.append(first + width * self._shares)
        return turns

    def least(
        self, margins: list[Floats], turns: Floats, run: Callable[[Floats], Positions]
    ) -> list[Floats]:
        """Return each group's least margins, given its `margins` at the `turns` side by side."""
        found, at = [], 0
        for k, margin in enumerate(margins):
            if self.ends[k]:
                found.append(margin[:, at : at + 2])
                at += 2
            else:
                count = len(self._shares)
                found.append(self._sampled(k, margin[:, -count:], turns[:, -count:], run))
        return found

    def _sampled(
        self, k: int, margin: Floats, turns: Floats, run: Callable[[Floats], Positions]
    ) -> Floats:
        value, offset = parabola_minimum(margin[:, :-1:2], margin[:, 1::2], margin[:, 2::2])
        if not self.fine:
            return value
        step = (turns[:, 1:2] - turns[:, :1])[..., None]
        value, offset, middle = (
            a.reshape(-1, _SECTORS, _PIECES) for a in (value, offset, turns[:, 1::2])
        )
        at = np.take_along_axis(middle + step * offset, value.argmin(axis=2)[..., None], 2)
        low, high = middle[..., :1] - step, middle[..., -1:] + step
        for zoom in _ZOOMS:
            at = np.clip(at, low + zoom * step, high - zoom * step)
            near = at + zoom * step * np.array([-1, 0, 1])
            seen = run(near.reshape(len(near), -1)).margins[k].reshape(near.shape)
            value, offset = parabola_minimum(seen[..., 0], seen[..., 1], seen[..., 2])
            at = at + zoom * step * offset[..., None]
        return value - _PARABOLA_ERROR

    def _critical(self, dimensions: Dimensions, pin: str, kind: str, fixed: str) -> Floats:
        """Return the drive angles with the crank along the frame, or square to the guide."""
        points, pivot = dimensions.points, self.topology.parts.drive_pivot
        crank = self.topology.template.drive.link or ""
        line: Complexes
        if kind == "R":
            line = points[FRAME, fixed] - points[FRAME, pivot]
        else:
            line = 1j * dimensions.guides[fixed].direction
        return np.add(
            np.angle(line * (points[crank, pin] - points[crank, pivot]).conj()), [0, np.pi]
        )

    @cached_property
    def _shares(self) -> Floats:
        return np.linspace(0, 1, 2 * _SECTORS * (_PIECES if self.fine else 1) + 1)

    @cached_property
    def ends(self) -> list[tuple[str, str, str] | None]:
        """The result of `_crank_dyad` for each group."""
        return [self._crank_dyad(group) for group in self.topology.chain.groups]

    def _crank_dyad(self, group: Group) -> tuple[str, str, str] | None:
        """Return a dyad's crank pin, and the kind and name of its fixed joint.

        Any group but a dyad between the crank and the frame gives None.
        """
        template = self.topology.template
        base, crank = template.ends(template.drive)
        outer = {j.links[0]: j for j in group.joints if j.bodies[0] is None}
        if group.code not in ("RRR", "RRP") or base != FRAME or outer.keys() != {FRAME, crank}:
            return None
        pin, fixed = outer[crank], outer[FRAME]
        if pin.kind == "P" or (fixed.kind == "P" and template.slides[fixed.name].guide != FRAME):
            return None
        return pin.name, fixed.kind, fixed.name
