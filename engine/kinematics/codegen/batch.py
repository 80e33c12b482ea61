"""The motion of a large batch, whose positions come from its groups' formulas where they can."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mechwright.core import End, Floats, Group, Ints, Layout, MechwrightError, Placement, Pose
from mechwright.core.errors import spared
from mechwright.core.groups import CLOSED
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.codegen.program import LANES, program_of
from mechwright.engine.kinematics.codegen.tracer import Node, Part, Term
from mechwright.engine.kinematics.positions import Configuration, Dimensions, Positions, input_scale
from mechwright.engine.kinematics.simulation import Pick, Simulation

_LEAST_POSES = 100_000  # fewer take a few milliseconds as they are
_ROWS = 32_768  # traced at once


class _NoFormula(MechwrightError):
    """Some group has none that serves this run. As an error of ours, no plugin is blamed for it."""


@attrs.frozen(eq=False, repr=False)
class CompiledSimulation(Simulation):
    """The `Motion` of many variants."""

    _threads: int = 1

    def _placed(self, picks: Sequence[Pick], kind: type) -> NDArray[Any]:
        count, steps = self._variants or 0, len(self.drive)
        if count >= LANES and count * steps >= _LEAST_POSES:
            out: NDArray[Any] = np.empty((count, steps, len(picks)), kind)
            try:
                with spared(), np.errstate(all="ignore"):
                    for top in range(0, count, _ROWS):
                        self._fill(picks, out, slice(top, top + _ROWS))
                    return out
            except _NoFormula:
                pass
        return super()._placed(picks, kind)

    def _fill(self, picks: Sequence[Pick], whole: NDArray[Any], rows: slice) -> None:
        from mechwright.engine.kinematics.codegen.llvm import machine_for

        out, trace = whole[rows], self._trace(rows) if rows.start else self._first
        answer, doubt = trace.answer(picks, out)
        program, tables = program_of(answer, doubt, *out.shape[:2])
        doubts = np.empty(len(out))
        run = partial(machine_for(program), tables, out.view(float), doubts)
        edges = np.linspace(0, len(out), self._threads + 1).astype(int).tolist()
        own, *others = (range(*pair) for pair in pairwise(edges))
        with ThreadPoolExecutor(self._threads) as pool:
            done = pool.map(run, others)
            run(own)
            list(done)
        if len(left := np.flatnonzero(doubts)):
            dimensions = trace.dimensions.take(left)
            rest = Simulation(self.drive, self._chain, self._branches, dimensions, len(left))
            out[left] = rest._placed(picks, complex if out.dtype.kind == "c" else float)

    @cached_property
    def _first(self) -> "_Trace":
        """It serves every question, and most batches have no other."""
        return self._trace(slice(_ROWS))

    def _trace(self, rows: slice) -> "_Trace":
        chain, dimensions = self._chain, self._dimensions or self._chain.dimensions
        drive = self.drive[None] * input_scale(chain.mechanism.drive)
        return _Trace(chain, self._branches, drive, dimensions.take(rows))


@attrs.define(slots=False)
class _Trace:
    """Stands in for every group's plugin during one run on terms.

    A variant is in doubt, and is left to `place`, if a formula gives NaN where it counts, or if a
    followed group's way is broken.
    """

    chain: Chain
    branches: Ints
    drive: Floats
    dimensions: Dimensions
    _closed: Any = attrs.field(factory=lambda: Term.of(True))
    _doubt: Any = attrs.field(factory=lambda: Term.of(False))

    def answer(self, picks: Sequence[Pick], like: NDArray[Any]) -> tuple[list[Part], Part]:
        """The real parts of what is picked, NaN where the chain is broken; and the doubt."""
        parts = [_both(pick(self._positions))[: 1 + (like.dtype.kind == "c")] for pick in picks]
        values: list[Any] = [Term(part) for each in parts for part in each]
        total = sum(values[:: len(parts[0])])
        doubt = self._doubt | (self._closed & (total != total))
        masked = (Term.of(np.where(self._closed, value, np.nan)) for value in values)
        return [term.parts[0] for term in masked], doubt.parts[0]

    def place(self, group: Group, layout: Layout, branch: Ints, route: object) -> Placement:
        k, carried = self.chain.groups.index(group), list[Node]()

        def before() -> tuple[Layout, tuple[Pose, ...]]:
            stance = self._start
            first = self.chain.layout_in(k, stance).ends
            ends = tuple(
                (_earlier_end(a, now[0]), _earlier_end(b, now[1]))
                for (a, b), now in zip(first, layout.ends, strict=True)
            )
            starts = [Term.of(z + 0j) for body in group.bodies for z in stance.poses[body[0]]]
            carried[:] = carried or [Node("carried", p) for z in starts for p in z.parts]
            terms: list[Any] = [Term(*carried[j : j + 2]) for j in range(0, len(carried), 2)]
            self._doubt = self._doubt | ~(stance.margins[k] >= CLOSED)
            return layout._replace(ends=ends), tuple(map(Pose, terms[::2], terms[1::2]))

        if (found := self.chain.solvers[k].formula(group, layout, branch, before)) is None:
            raise _NoFormula("")
        margin: Any = Term.of(found.margin)
        self._doubt = self._doubt | (self._closed & (margin != margin))
        self._closed = self._closed & (margin >= CLOSED)
        if carried:
            self._doubt = self._doubt | ~self._closed
            nexts = (part for pose in found.poses for z in pose for part in _both(z))
            for node, following in zip(carried, nexts, strict=True):
                node.operands += (following,)
        return found

    @cached_property
    def _positions(self) -> Positions:
        stand_ins: Any = (self,) * len(self.chain.groups)
        drive: Any = Term(self.drive)
        chain = attrs.evolve(self.chain, solvers=stand_ins)
        return chain.run(drive, self.branches, self.dimensions)

    @cached_property
    def _start(self) -> Configuration:
        """Each variant there. A group is followed only by steps as fine as its nodes would be."""
        chain = self.chain
        if not abs(np.diff(self.drive, prepend=chain.start)).max() <= chain.pitch() * (1 + 1e-9):
            raise _NoFormula("")
        stood = chain.run(chain.start, self.branches, self.dimensions, chain.stance(self.branches))
        return Configuration(chain.start, self.dimensions, stood.poses, stood.margins)


def _both(value: Any) -> list[Any]:
    term = Term.of(value)
    return [*term.real.parts, *term.imag.parts]


def _earlier_end(first: End, now: End) -> End:
    """An end as it was at the step before."""
    parts: list[Any] = [
        Term(*map(partial(Node, "carried"), _both(a), _both(b))) if isinstance(b, Term) else b
        for a, b in zip(first, now, strict=True)
    ]
    return End(*parts)
