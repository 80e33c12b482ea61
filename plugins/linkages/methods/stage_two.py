"""Stage two of the two-stage method: close an open chain into a Stephenson 1 or Watt 1 six-bar.

A base four-bar A-B-D-E is chosen, and the binary link F-G (the tie) is fitted to it. A base is a
point of the unit cube. Its coordinates give, in order: A-E, A-B, the two numbers that size B-D and
D-E, the assembly of that dyad, the start angle of A-B, and the direction of A-E.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, Landscape, Pair, Pose
from mechwright.engine import FEASIBLE, as_pairs
from mechwright.plugins.linkages.circles import meet, side_of, unit
from mechwright.plugins.linkages.link_fit import LinkFit
from mechwright.plugins.linkages.methods.stage_one import OpenChain
from mechwright.plugins.linkages.parameterization import Parameterization
from mechwright.plugins.linkages.starting_shapes import dyad_lengths
from mechwright.plugins.linkages.timing import TURN

BASE_SIZE = 7
"""The number of a base's coordinates. The last two are those that a map scans."""

ASSEMBLY = 4
"""The coordinate of the assembly."""

_RAYS = np.exp(1j * TURN * (np.arange(20) + 0.5) / 20)
_SAMPLED = np.arange(16) / 16  # fractions of a turn at which the tie's transmission is estimated
_BLOCK = 256
_RATIO = 8.0  # the most that A-B and A-E differ by, unless their limits ask for more


class SixBars(NamedTuple):
    """Six-bar candidates, with each one's objective value and constraint violation."""

    x: Floats
    value: Floats
    violation: Floats

    @classmethod
    def join(cls, parts: Sequence["SixBars"]) -> "SixBars":
        """Concatenate several sets of candidates."""
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    @property
    def feasible(self) -> Floats:
        """The values, infinite where a limit is broken."""
        return np.where(self.violation <= FEASIBLE, self.value, np.inf)


@attrs.frozen(eq=False)
class StageTwo:
    """Closes one open chain into six-bars. Lengths are in the search's units."""

    model: Parameterization
    chain: OpenChain
    landscape: Landscape

    def close(self, bases: Floats) -> SixBars:
        """Return the best six-bar on each base, evaluated by its true motion at the key rows."""
        blocks = [self._close(bases[top : top + _BLOCK]) for top in range(0, len(bases), _BLOCK)]
        return SixBars.join(blocks)

    def lengths(self, base: Floats) -> dict[str, float]:
        """Return the four lengths of one base, in the file's units."""
        pins, size = self._four_bar(base[None]), self.model.bounds.units.size
        return {
            f"{a}-{b}": float(abs(pins[a] - pins[b])[0, 0]) * size
            for a, b in ("AB", "BD", "DE", "AE")
        }

    def _close(self, bases: Floats) -> SixBars:
        model, pins = self.model, self._four_bar(bases)
        origin, other = self._carrier
        plane = Pose(pins[origin], unit(pins[other] - pins[origin]))
        f, g, tie = self._tie(plane, abs(pins[other] - pins[origin])[:, :1])

        at = {name: z[:, :1] for name, z in pins.items()}
        at["C"], at["F"] = self._pin[:, :1], plane.origin[:, :1] + plane.turn[:, :1] * f
        side = side_of(at["C"] + g * self._output.turn[:, :1], at["C"], at["F"])
        at["G"] = meet(at["C"], abs(g), at["F"], tie, side)[0]
        at["P"] = at["C"] + self.chain.reach * unit((at["G"] - at["C"]) * g.conj())
        x = model.from_points(at, self.chain.direction)

        found, (low, high) = self.landscape.evaluate(x), model.bounds.corners["E"]
        place = as_pairs(at["E"][:, 0])
        outside = np.maximum(low - place, place - high).max(axis=1)
        return SixBars(x, found.value(self.landscape.norm), np.maximum(found.violation, outside))

    def _four_bar(self, bases: Floats) -> dict[str, Complexes]:
        """Return the base four-bar's pins at the key rows, and then at the sampled angles."""
        between, a = self.model.bounds.between, np.full((1, 1), self.chain.pivot)
        ae, ab, skew, slack, side, start, direction = bases.T[..., None]
        low, high = between("A", "E")
        frame = low * (high / low) ** ae
        low, high = (np.clip(frame * _RATIO**k, *between("A", "B")) for k in (-1, 1))
        b = a + low * (high / low) ** ab * np.exp(1j * TURN * start) * self._turns
        e = a + frame * np.exp(1j * TURN * direction)
        span = abs(b - e)
        coupler, rocker = dyad_lengths(
            span.min(axis=1, keepdims=True),
            span.max(axis=1, keepdims=True),
            self.model.limits.transmission_angle,
            2 * skew - 1,
            slack,
        )
        coupler, rocker = np.clip(coupler, *between("B", "D")), np.clip(rocker, *between("D", "E"))
        d = meet(b, coupler, e, rocker, np.where(side < 0.5, 1.0, -1.0))[0]
        return {"A": a, "B": b, "D": d, "E": e}

    def _tie(self, plane: Pose, bar: Floats) -> tuple[Complexes, Complexes, Floats]:
        """Fit the tie: return F on its link, G on the output link, and F-G, as columns.

        F is tried on rays all round. A ray's score is the tracer error estimated from the variation
        of F-G, with a steep penalty for breaking a limit.
        """
        model, keys = self.model, self.model.timing.keys
        between, (origin, other) = model.bounds.between, self._carrier
        rows = Pose(plane.origin[:, : len(keys)], plane.turn[:, : len(keys)])
        fit = LinkFit.between(rows, self._output, model.generator.target.weights[keys])
        f = fit.along(_RAYS, *between(origin, "F"))
        g, square = fit.partner(f)
        tie, arm = fit.length(f, g) + 1e-12, abs(g) + 1e-12

        seen = slice(len(keys), None)
        pin = (self._pin[:, seen] - plane.origin[:, -len(_SAMPLED) :]) * plane.turn[:, seen].conj()
        span = abs(pin[:, None] - f[..., None])
        cosines = [(arm**2 + tie**2 - s**2) / (2 * arm * tie) for s in (span.min(2), span.max(2))]
        most = np.cos(np.radians(model.limits.transmission_angle))
        broken = 2 * np.maximum(np.maximum(*np.abs(cosines)) - most, 0)
        for length, ends in (
            (arm, "CG"),
            (tie, "FG"),
            (abs(f - bar), other + "F"),
            (abs(g - self.chain.reach), "GP"),
        ):
            broken += _beyond(length, between(*ends))
        error = np.sqrt(square) / (2 * tie) * self.chain.reach / arm
        best = ((error + self.chain.stretch + 1e-6) * (1 + 30 * broken) ** 2).argmin(axis=1)
        case = np.arange(len(f))
        return f[case, best, None], g[case, best, None], tie[case, best, None]

    @cached_property
    def _carrier(self) -> tuple[str, str]:
        """The two pins of the base's link that carries F."""
        first, second, _ = self.model.topology.template.links[
            "rocker" if self.model.topology.name == "stephenson-1" else "coupler"
        ]
        return first, second

    @cached_property
    def _turns(self) -> Complexes:
        """The crank's rotation from the first row: at the key rows, then at the sampled angles."""
        given = self.model.generator.target.turns
        whole = self.model.limits.full_rotation
        sampled = TURN * _SAMPLED if whole else np.linspace(given.min(), given.max(), len(_SAMPLED))
        turns = np.concatenate([given[self.model.timing.keys], sampled])
        return np.exp(1j * self.chain.direction * turns[None])

    @cached_property
    def _pin(self) -> Complexes:
        return self.chain.pivot + self.chain.crank * self._turns

    @cached_property
    def _output(self) -> Pose:
        """The output link at the key rows: its origin on C, and its x axis towards the target."""
        keys = self.model.timing.keys
        pin = self._pin[:, : len(keys)]
        return Pose(pin, unit(self.model.generator.target.scaled[keys] - pin))


def _beyond(length: Floats, ends: Pair) -> Floats:
    """Return how far a length is outside a range, as a fraction of the length."""
    return np.asarray(abs(np.clip(length, *ends) - length) / (length + 1e-12))
