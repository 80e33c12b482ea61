"""Following one root of a group's equations along a route, by continuation.

A state holds n unknowns and a final 1: first the angles, as unit complex numbers, then the travels.
The equations are the real and imaginary parts, in turn, of Σ coefficient · state[a] · state[b],
with one pair (a, b) for each column. Coefficients are shaped (rows, columns, candidates, steps).

The root is carried from node to node, and each step of the run is reached from the node before it.
So no answer depends on the other steps. The Jacobian's determinant keeps its sign all the way.
"""

from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, Flags, Floats, Ints, Route
from mechwright.engine import compiled, helper
from mechwright.plugins.groups.linear import eliminate
from mechwright.plugins.groups.shortcuts import four_turns, quartic, turned

SOLVED = 1e-13
"""A gap in the equations that is only rounding, in sizes of the mechanism."""

_SETTLED = 1e-8  # the error left after a Newton step this short is rounding
_LONGEST = 0.3  # of one Newton step
_KICK = 0.05
_TOUCHING = 1e-3  # a root this near a dead point is no other assembly's
_LOST = 0.005  # of margin, for each node that a step lies beyond the reach


class Form(NamedTuple):
    """Which two entries of the state each column multiplies, and how many of them are angles."""

    pairs: Ints
    angles: int


QUARTIC = Form(np.array([(1, 1), (0, 1), (0, 0)], np.int64), 1)
"""Re(h₀ + h₁z + h₂z²) = 0 for a turn z: the only form with one unknown.

Only easy steps are taken in it. Its coefficients are not linear in the pins' places, so a straight
way between two sets of them may pass far from any real layout.
"""


class _Work(NamedTuple):
    """The form, and room to work in: for a linear system, for three states and three equations."""

    pairs: Ints
    angles: int
    system: Floats
    step: Floats
    gaps: Floats
    free: Floats
    trial: Complexes
    kicked: Complexes
    back: Complexes
    old: Complexes
    new: Complexes
    between: Complexes


def follow(
    form: Form, route: Route, state: Complexes, start: Complexes, nodes: Complexes, steps: Complexes
) -> tuple[Complexes, Floats]:
    """The states at the steps, from `state`, shaped (n + 1, candidates), and a graded shortfall.

    The other three are the coefficients in the route's start, at its nodes, and at the steps. The
    shortfall is below zero at a step that is out of reach, where the last state reached is given.
    """
    count = max(state.shape[1], len(route.at), len(route.closed), nodes.shape[2], steps.shape[2])
    n, width = len(state) - 1, route.at.shape[1]
    states, beyond = np.empty((n + 1, count, width), complex), np.empty((count, width))
    work = _Work(
        *form,
        np.empty((2 * len(nodes), n + 1)),
        *np.zeros((3, n)),
        *np.empty((3, n + 1), complex),
        *np.empty((3, *nodes.shape[:2]), complex),
    )
    x, a, b, c = (np.ascontiguousarray(each, complex) for each in (state, start, nodes, steps))
    closed, at = np.array(route.closed, order="C"), np.nan_to_num(np.array(route.at, order="C"))
    track = np.empty((closed.shape[1] + 1, n + 1), complex)
    _follow(work, x, a, b, c, closed, at, route.origin, route.turn, track, states, beyond)
    return states, -_LOST * beyond


@helper
def _load(source: Complexes, i: int, j: int, out: Complexes) -> None:
    i, j = min(i, source.shape[2] - 1), min(j, source.shape[3] - 1)
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            out[row, column] = source[row, column, i, j]


@helper
def _copy(source: Complexes, out: Complexes) -> None:
    for k in range(len(out)):
        out[k] = source[k]


@helper
def _linearize(pairs: Ints, angles: int, terms: Complexes, x: Complexes, system: Floats) -> None:
    """The Jacobian, with the equations' values as a last column."""
    n = len(x) - 1
    for row in range(len(system)):
        for column in range(n + 1):
            system[row, column] = 0.0
    for column in range(len(pairs)):
        a, b = pairs[column, 0], pairs[column, 1]
        product = x[a] * x[b]
        slope = 1j * product if a < angles else x[b] * (a < n)
        for row in range(len(terms)):
            term, change = terms[row, column] * product, terms[row, column] * slope
            system[2 * row, n] += term.real
            system[2 * row + 1, n] += term.imag
            system[2 * row, a] += change.real
            system[2 * row + 1, a] += change.imag
            if b < n:
                system[2 * row, b] -= term.imag
                system[2 * row + 1, b] += term.real


@helper
def _length(angles: int, x: Complexes, step: Floats) -> float:
    longest = 0.0
    for k in range(len(step)):
        longest = max(longest, abs(step[k]) / (1.0 if k < angles else 1 + abs(x[k].real)))
    return longest


@helper
def _move(angles: int, x: Complexes, step: Floats, share: float) -> None:
    for k in range(len(step)):
        d = share * step[k]
        x[k] = turned(x[k], d) if k < angles else x[k] + d


@helper
def _newton(work: _Work, terms: Complexes, x: Complexes, sign: float, share: float) -> bool:
    """Bring the equations to `share` of the gaps. Fail unless the root is clearly the near one."""
    pairs, angles, system, step, gaps = work[:5]
    n, longest, before = len(step), _LONGEST, 0.0
    for _ in range(60):
        _linearize(pairs, angles, terms, x, system)
        gap = 0.0
        for k in range(n):
            system[k, n] -= share * gaps[k]
            gap += abs(system[k, n])
        if gap <= SOLVED * n:
            return True
        determinant = sign * eliminate(system, step)
        length = _length(angles, x, step)
        if not (determinant > 0 and length <= longest):
            return False
        if before and not 0.3 * before < determinant < 2 * before:
            return False
        _move(angles, x, step, -1.0)
        if length < _SETTLED:
            return True
        longest, before = 0.6 * length, determinant
    return False


@helper
def _creep(work: _Work, old: Complexes, new: Complexes, x: Complexes, sign: float) -> float:
    """Carry x from the old equations to the new in parts. Gives the share of the way made."""
    _linearize(work.pairs, work.angles, old, x, work.system)
    for k in range(len(work.gaps)):
        work.gaps[k] = work.system[k, -1]
    done, part, terms = 0.0, 0.5, work.between
    for _ in range(400):
        goal = min(done + part, 1.0)
        for row in range(old.shape[0]):
            for column in range(old.shape[1]):
                terms[row, column] = (1 - goal) * old[row, column] + goal * new[row, column]
        _copy(x, work.trial)
        if _newton(work, terms, work.trial, sign, 1 - goal):
            _copy(work.trial, x)
            done, part = goal, 2 * part
        else:
            part = (goal - done) / 4
        if done == 1 or part < 1e-4 * min(done, 1 - done) + 1e-12:
            break
    for k in range(len(work.gaps)):
        work.gaps[k] = 0.0
    return done


@helper
def _advance(
    work: _Work,
    nodes: Complexes,
    node: int,
    known: Complexes,
    i: int,
    x: Complexes,
    sign: float,
) -> bool:
    """Go from candidate i's state `known` at a node to the equations `work.new`, leaving it in x.

    Where that meets a dead point, the branch may go on beyond, as at a change point. A root of the
    same sign is taken only if it cannot be carried back past the dead point: one that can belongs
    to another assembly, which was there all along.
    """
    pairs, angles, system, step = work[:4]
    _copy(known, x)
    if _newton(work, work.new, x, sign, 0.0):
        return True
    _copy(known, x)
    _load(nodes, i, node, work.old)
    ahead = _creep(work, work.old, work.new, x, sign)
    if ahead == 1:
        return True
    _linearize(pairs, angles, work.new, x, system)
    for k in range(len(step)):
        system[k, -1] = 1 / (k + 1.5)  # any right side brings out the direction left free
    eliminate(system, work.free)
    for kick in (_KICK, -_KICK):
        _copy(x, work.kicked)
        _move(angles, work.kicked, work.free, kick / _length(angles, x, work.free))
        _linearize(pairs, angles, work.new, work.kicked, system)
        same = sign * eliminate(system, step) > 0
        if same and _creep(work, work.new, work.new, work.kicked, sign) == 1:
            _copy(work.kicked, work.back)
            behind, gap = _creep(work, work.new, work.old, work.back, sign), 0.0
            for k in range(len(x)):
                gap = max(gap, abs(work.kicked[k] - x[k]))
            if ahead + behind < 1.001 or gap < _TOUCHING:
                _copy(work.kicked, x)
                return True
    return False


@compiled
def _follow(
    work: _Work,
    state: Complexes,
    start: Complexes,
    nodes: Complexes,
    steps: Complexes,
    closed: Flags,
    at: Floats,
    origin: int,
    turn: int,
    track: Complexes,
    states: Complexes,
    beyond: Floats,
) -> None:
    """`track` is room for the state at each node, and for one more."""
    count, width = closed.shape[1], len(state)

    def reach(i: int, node: int, terms: Complexes, j: int, into: int, sign: float) -> bool:
        a, b, z = min(i, terms.shape[2] - 1), min(j, terms.shape[3] - 1), 0j
        if width == 2:
            z = quartic(
                terms[0, 0, a, b], terms[0, 1, a, b], terms[0, 2, a, b], track[node, 0], sign
            )
            track[into, 0], track[into, 1] = z, 1
        elif width == 5 and work.angles == 4:
            u, v, x = terms[0, :, a, b], terms[1, :, a, b], track[node]
            found = four_turns(
                (u[0], u[1], u[2], u[3], u[4]),
                (v[0], v[1], v[2], v[3], v[4]),
                (x[0], x[1], x[2], x[3]),
                sign,
            )
            for k in range(4):
                track[into, k] = found[k]
            z, track[into, 4] = found[0], 1
        if z != 0 or width == 2:
            return z != 0
        _load(terms, i, j, work.new)
        return _advance(work, nodes, node, track[node], i, track[into], sign)

    for i in range(len(beyond)):
        places, passable = at[min(i, len(at) - 1)], closed[min(i, len(closed) - 1)]
        for k in range(width):
            track[origin, k] = state[k, min(i, state.shape[1] - 1)]
        _load(start, i, 0, work.old)
        _load(nodes, i, origin, work.new)
        _linearize(work.pairs, work.angles, work.old, track[origin], work.system)
        sign = 1.0 if eliminate(work.system, work.step) >= 0 else -1.0
        begun = _creep(work, work.old, work.new, track[origin], sign) == 1 and passable[origin]

        first = last = low = high = origin
        for place in places:
            low, high = (
                min(low, origin + int(place - origin)),
                max(high, origin + int(place - origin)),
            )
        folds = False
        for leg in range(4 if begun else 0):
            if leg == 2:
                folds = turn > 0 and (last < high or first > low)
                if not folds:
                    break
                low, high = origin - turn, origin + turn  # a step is out of reach: find the range
            way, node, goal = (-1, first, low) if leg % 2 else (1, last, high)
            while way * (goal - node) > 0 and passable[node + way]:
                if not reach(i, node, nodes, node + way, node + way, sign):
                    break
                node += way
            first, last = min(first, node), max(last, node)
        folds = folds and last - first + 1 < turn  # some node is reached in neither direction

        for j in range(len(places)):
            place = places[j]
            if folds and not first - 1 < place < last + 1:
                place -= turn * np.rint((place - (first + last) / 2) / turn)
            node = min(max(origin + int(place - origin), first), last)
            reached = begun and abs(place - node) < 1 and reach(i, node, steps, j, count, sign)
            beyond[i, j] = 0.0 if reached else abs(place - node) + (1e-3 if begun else count)
            for k in range(width):
                states[k, i, j] = track[count if reached else node, k]
