"""The motion of a large batch, computed by the groups' compiled formulas where possible."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mechwright.core import End, Floats, Group, Ints, Layout, MechwrightError, Placement, Pose
from mechwright.core.errors import skip_failed_plugin
from mechwright.core.groups import CLOSED
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.codegen.program import LANES, program_of
from mechwright.engine.kinematics.codegen.tracer import Node, Part, Traced
from mechwright.engine.kinematics.positions import Configuration, Dimensions, Positions, input_scale
from mechwright.engine.kinematics.simulation import Pick, Simulation

_LEAST_POSES = 100_000  # fewer take only a few milliseconds without compiling
_ROWS = 32_768  # variants that are traced at once


class _NoFormula(MechwrightError):
    """A group has no usable formula. This is a `MechwrightError`, so that no plugin is blamed."""


@attrs.frozen(eq=False, repr=False)
class CompiledSimulation(Simulation):
    """The `Motion` of many variants, whose positions come from generated machine code."""

    _threads: int = 1

    def _from_poses(self, picks: Sequence[Pick], kind: type) -> NDArray[Any]:
        count, steps = self._variants or 0, len(self.drive)
        if count >= LANES and count * steps >= _LEAST_POSES:
            out: NDArray[Any] = np.empty((count, steps, len(picks)), kind)
            try:
                with skip_failed_plugin(), np.errstate(all="ignore"):
                    for top in range(0, count, _ROWS):
                        self._fill(picks, out, slice(top, top + _ROWS))
                    return out
            except _NoFormula:
                pass
        return super()._from_poses(picks, kind)

    def _fill(self, picks: Sequence[Pick], whole: NDArray[Any], rows: slice) -> None:
        from mechwright.engine.kinematics.codegen.llvm import compile_program

        out, trace = whole[rows], self._trace(rows) if rows.start else self._first_trace
        outputs, fallback = trace.outputs(picks, out)
        program, tables = program_of(outputs, fallback, *out.shape[:2])
        fallbacks = np.empty(len(out))
        run = partial(compile_program(program), tables, out.view(float), fallbacks)
        edges = np.linspace(0, len(out), self._threads + 1).astype(int).tolist()
        own, *others = (range(*pair) for pair in pairwise(edges))
        with ThreadPoolExecutor(self._threads) as pool:
            done = pool.map(run, others)
            run(own)
            list(done)
        if len(left := np.flatnonzero(fallbacks)):
            dimensions = trace.dimensions.take(left)
            rest = Simulation(self.drive, self._chain, self._branches, dimensions, len(left))
            out[left] = rest._from_poses(picks, complex if out.dtype.kind == "c" else float)

    @cached_property
    def _first_trace(self) -> "_Trace":
        """The trace of the first rows. It serves every call, and most batches need no other."""
        return self._trace(slice(_ROWS))

    def _trace(self, rows: slice) -> "_Trace":
        chain, dimensions = self._chain, self._dimensions or self._chain.dimensions
        drive = self.drive[None] * input_scale(chain.mechanism.drive)
        return _Trace(chain, self._branches, drive, dimensions.take(rows))


@attrs.define(slots=False)
class _Trace:
    """A stand-in for every group's plugin, which records their formulas in one run of the chain.

    A variant falls back on the plugins' `place` if a formula gives NaN where the chain is closed,
    or if the continuation of a group meets a step that does not close.
    """

    chain: Chain
    branches: Ints
    drive: Floats
    dimensions: Dimensions
    _closed: Any = attrs.field(factory=lambda: Traced.of(True))
    _fallback: Any = attrs.field(factory=lambda: Traced.of(False))

    def outputs(self, picks: Sequence[Pick], like: NDArray[Any]) -> tuple[list[Part], Part]:
        """Trace the picked values as real parts, NaN where not closed, and the fallback flag."""
        width = 2 if like.dtype.kind == "c" else 1
        parts = [part for pick in picks for part in _re_im(pick(self._positions))[:width]]
        values: list[Any] = [Traced(part) for part in parts]
        total = sum(values[::width])
        fallback = self._fallback | (self._closed & (total != total))
        masked = (Traced.of(np.where(self._closed, value, np.nan)) for value in values)
        return [traced.parts[0] for traced in masked], fallback.parts[0]

    def place(self, group: Group, layout: Layout, branch: Ints, route: object) -> Placement:
        k, carried = self.chain.groups.index(group), list[Node]()

        def before() -> tuple[Layout, tuple[Pose, ...]]:
            reference = self._start
            first = self.chain.layout_in(k, reference).ends
            ends = tuple(
                (_previous_end(a, now[0]), _previous_end(b, now[1]))
                for (a, b), now in zip(first, layout.ends, strict=True)
            )
            starts = [Traced.of(z + 0j) for body in group.bodies for z in reference.poses[body[0]]]
            carried[:] = carried or [Node("carried", p) for z in starts for p in z.parts]
            traced: list[Any] = [Traced(*carried[j : j + 2]) for j in range(0, len(carried), 2)]
            self._fallback = self._fallback | ~(reference.margins[k] >= CLOSED)
            return layout._replace(ends=ends), tuple(map(Pose, traced[::2], traced[1::2]))

        if (found := self.chain.solvers[k].formula(group, layout, branch, before)) is None:
            raise _NoFormula("")
        margin: Any = Traced.of(found.margin)
        self._fallback = self._fallback | (self._closed & (margin != margin))
        self._closed = self._closed & (margin >= CLOSED)
        if carried:
            self._fallback = self._fallback | ~self._closed
            nexts = (part for pose in found.poses for z in pose for part in _re_im(z))
            for node, following in zip(carried, nexts, strict=True):
                node.operands += (following,)
        return found

    @cached_property
    def _positions(self) -> Positions:
        tracers: Any = (self,) * len(self.chain.groups)
        drive: Any = Traced(self.drive)
        chain = attrs.evolve(self.chain, solvers=tracers)
        return chain.run(drive, self.branches, self.dimensions)

    @cached_property
    def _start(self) -> Configuration:
        """The variants at the drive's start. Continuation needs steps as fine as its grid's."""
        chain = self.chain
        longest = abs(np.diff(self.drive, prepend=chain.start)).max()
        if not longest <= chain.grid_step() * (1 + 1e-9):
            raise _NoFormula("")
        placed = chain.run(
            chain.start,
            self.branches,
            self.dimensions,
            chain.reference_configuration(self.branches),
        )
        return Configuration(chain.start, self.dimensions, placed.poses, placed.margins)


def _re_im(value: Any) -> list[Any]:
    traced = Traced.of(value)
    return [*traced.real.parts, *traced.imag.parts]


def _previous_end(first: End, now: End) -> End:
    """Return a joint's end as it was at the previous step, or `first` at the first step."""
    parts: list[Any] = [
        Traced(*map(partial(Node, "carried"), _re_im(a), _re_im(b))) if isinstance(b, Traced) else b
        for a, b in zip(first, now, strict=True)
    ]
    return End(*parts)
