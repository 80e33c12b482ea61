"""Numerical continuation of one root of a group's loop equations as the drive moves.

A state holds n unknowns and a final 1: first the angles, as unit complex numbers, then the travels.
The equations are the real and imaginary parts, in turn, of Σ coefficient · state[a] · state[b],
with one pair (a, b) for each column. Coefficients are shaped (rows, columns, candidates, steps).

The root is tracked across the fixed nodes of a `Route`, and each requested step is reached from the
node before it, so no result depends on the other steps. The Jacobian's determinant keeps its sign
throughout, which keeps the root on its branch.
"""

from typing import NamedTuple

import numpy as np

from mechwright.core import Complexes, Flags, Floats, Ints, Route
from mechwright.engine import compiled, helper
from mechwright.plugins.groups.fast_steps import quartic_root, rotated, two_loop_root
from mechwright.plugins.groups.linear import eliminate

SOLVED = 1e-13
"""The residual that counts as rounding error, relative to the mechanism's size."""

_CONVERGED = 1e-8  # the error left after a Newton step this short is rounding
_MAX_STEP = 0.3  # the longest Newton step that is accepted
_PERTURBATION = 0.05  # along the null direction, to leave a dead point
_AT_DEAD_POINT = 1e-3  # a root this near a dead point cannot belong to another assembly
_SHORTFALL = 0.005  # margin lost for each node that a step lies beyond the reachable range


class Form(NamedTuple):
    """The structure of the equations: each column's pair (a, b), and the number of angles."""

    pairs: Ints
    angles: int


QUARTIC = Form(np.array([(1, 1), (0, 1), (0, 0)], np.int64), 1)
"""Re(h₀ + h₁z + h₂z²) = 0 for a rotation z: the only form with one unknown.

Only fast steps are taken in this form. Its coefficients are not linear in the pins' positions, so
interpolating between two sets of them may pass far from any real layout.
"""


class _Workspace(NamedTuple):
    """The equation form, and scratch arrays: a linear system, three states and three equations."""

    pairs: Ints
    angles: int
    system: Floats
    step: Floats
    residuals: Floats
    null: Floats
    trial: Complexes
    moved: Complexes
    back: Complexes
    old: Complexes
    new: Complexes
    between: Complexes


def track_root(
    form: Form, route: Route, state: Complexes, start: Complexes, nodes: Complexes, steps: Complexes
) -> tuple[Complexes, Floats]:
    """Return the states at the steps, and a graded shortfall where a step cannot be reached.

    `state` is the initial guess, shaped (n + 1, candidates). `start`, `nodes` and `steps` are the
    coefficients at the route's start, at its nodes and at the requested steps. At an unreachable
    step the shortfall is negative, and the state is the last one reached.
    """
    count = max(state.shape[1], len(route.at), len(route.closed), nodes.shape[2], steps.shape[2])
    n, width = len(state) - 1, route.at.shape[1]
    states, beyond = np.empty((n + 1, count, width), complex), np.empty((count, width))
    work = _Workspace(
        *form,
        np.empty((2 * len(nodes), n + 1)),
        *np.zeros((3, n)),
        *np.empty((3, n + 1), complex),
        *np.empty((3, *nodes.shape[:2]), complex),
    )
    x, a, b, c = (np.ascontiguousarray(each, complex) for each in (state, start, nodes, steps))
    closed, at = np.array(route.closed, order="C"), np.nan_to_num(np.array(route.at, order="C"))
    track = np.empty((closed.shape[1] + 1, n + 1), complex)
    _track_root(work, x, a, b, c, closed, at, route.origin, route.turn, track, states, beyond)
    return states, -_SHORTFALL * beyond


@helper
def _load(source: Complexes, i: int, j: int, out: Complexes) -> None:
    """Copy the coefficients of candidate i at step j into `out`, broadcasting axes of length 1."""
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
    """Write the Jacobian into `system`, with the residuals as its last column."""
    n = len(x) - 1
    for row in range(len(system)):
        for column in range(n + 1):
            system[row, column] = 0.0
    for column in range(len(pairs)):
        a, b = pairs[column, 0], pairs[column, 1]
        product = x[a] * x[b]
        slope = 1j * product if a < angles else (x[b] if a < n else 0j)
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
def _step_length(angles: int, x: Complexes, step: Floats) -> float:
    """Return the largest component of a step, with travels measured relative to their size."""
    longest = 0.0
    for k in range(len(step)):
        longest = max(longest, abs(step[k]) / (1.0 if k < angles else 1 + abs(x[k].real)))
    return longest


@helper
def _move(angles: int, x: Complexes, step: Floats, fraction: float) -> None:
    """Add `fraction` of a step to the state x, in place."""
    for k in range(len(step)):
        d = fraction * step[k]
        x[k] = rotated(x[k], d) if k < angles else x[k] + d


@helper
def _newton(work: _Workspace, terms: Complexes, x: Complexes, sign: float, fraction: float) -> bool:
    """Run Newton's method on x until the residuals equal `fraction` of `work.residuals`.

    Return False unless the iteration contracts quickly, which shows that the root is the nearby
    one.
    """
    pairs, angles, system, step, residuals = work[:5]
    n, longest, previous = len(step), _MAX_STEP, 0.0
    for _ in range(60):
        _linearize(pairs, angles, terms, x, system)
        error = 0.0
        for k in range(n):
            system[k, n] -= fraction * residuals[k]
            error += abs(system[k, n])
        if error <= SOLVED * n:
            return True
        determinant = sign * eliminate(system, step)
        length = _step_length(angles, x, step)
        if not (determinant > 0 and length <= longest):
            return False
        if previous and not 0.3 * previous < determinant < 2 * previous:
            return False
        _move(angles, x, step, -1.0)
        if length < _CONVERGED:
            return True
        longest, previous = 0.6 * length, determinant
    return False


@helper
def _substep(work: _Workspace, old: Complexes, new: Complexes, x: Complexes, sign: float) -> float:
    """Track x from the `old` equations to the `new` in adaptive substeps.

    Return the fraction of the way that was covered.
    """
    _linearize(work.pairs, work.angles, old, x, work.system)
    for k in range(len(work.residuals)):
        work.residuals[k] = work.system[k, -1]
    done, stride, terms = 0.0, 0.5, work.between
    for _ in range(400):
        target = min(done + stride, 1.0)
        for row in range(old.shape[0]):
            for column in range(old.shape[1]):
                terms[row, column] = (1 - target) * old[row, column] + target * new[row, column]
        _copy(x, work.trial)
        if _newton(work, terms, work.trial, sign, 1 - target):
            _copy(work.trial, x)
            done, stride = target, 2 * stride
        else:
            stride = (target - done) / 4
        if done == 1 or stride < 1e-4 * min(done, 1 - done) + 1e-12:
            break
    for k in range(len(work.residuals)):
        work.residuals[k] = 0.0
    return done


@helper
def _advance(
    work: _Workspace,
    nodes: Complexes,
    node: int,
    known: Complexes,
    i: int,
    x: Complexes,
    sign: float,
) -> bool:
    """Track candidate i from its state `known` at a node to the equations `work.new`, into x.

    If the path meets a dead point, the branch may continue beyond it, as at a change point. A root
    of the same sign is accepted only if it cannot be tracked back past the dead point. A root that
    can belongs to another assembly, which existed all along.
    """
    pairs, angles, system, step = work[:4]
    _copy(known, x)
    if _newton(work, work.new, x, sign, 0.0):
        return True
    _copy(known, x)
    _load(nodes, i, node, work.old)
    ahead = _substep(work, work.old, work.new, x, sign)
    if ahead == 1:
        return True
    _linearize(pairs, angles, work.new, x, system)
    for k in range(len(step)):
        system[k, -1] = 1 / (k + 1.5)  # any right side yields the null direction
    eliminate(system, work.null)
    for size in (_PERTURBATION, -_PERTURBATION):
        _copy(x, work.moved)
        _move(angles, work.moved, work.null, size / _step_length(angles, x, work.null))
        _linearize(pairs, angles, work.new, work.moved, system)
        same_sign = sign * eliminate(system, step) > 0
        if same_sign and _substep(work, work.new, work.new, work.moved, sign) == 1:
            _copy(work.moved, work.back)
            behind, distance = _substep(work, work.new, work.old, work.back, sign), 0.0
            for k in range(len(x)):
                distance = max(distance, abs(work.moved[k] - x[k]))
            if ahead + behind < 1.001 or distance < _AT_DEAD_POINT:
                _copy(work.moved, x)
                return True
    return False


@compiled
def _track_root(
    work: _Workspace,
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
    """Fill `states` and `beyond`, each step's distance in nodes past the reachable range.

    `track` is scratch space for the state at each node, and for one more.
    """
    count, width = closed.shape[1], len(state)

    def reach(i: int, node: int, terms: Complexes, j: int, into: int, sign: float) -> bool:
        # Track from `node` to the equations of step j, into `track[into]`. Try a fast step first.
        a, b, z = min(i, terms.shape[2] - 1), min(j, terms.shape[3] - 1), 0j
        if width == 2:
            z = quartic_root(
                terms[0, 0, a, b], terms[0, 1, a, b], terms[0, 2, a, b], track[node, 0], sign
            )
            track[into, 0], track[into, 1] = z, 1
        elif width == 5 and work.angles == 4:
            u, v, x = terms[0, :, a, b], terms[1, :, a, b], track[node]
            found = two_loop_root(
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
        positions, passable = at[min(i, len(at) - 1)], closed[min(i, len(closed) - 1)]
        for k in range(width):
            track[origin, k] = state[k, min(i, state.shape[1] - 1)]
        _load(start, i, 0, work.old)
        _load(nodes, i, origin, work.new)
        _linearize(work.pairs, work.angles, work.old, track[origin], work.system)
        sign = 1.0 if eliminate(work.system, work.step) >= 0 else -1.0
        started = _substep(work, work.old, work.new, track[origin], sign) == 1 and passable[origin]

        first = last = low = high = origin
        for position in positions:
            node = origin + int(position - origin)
            low, high = min(low, node), max(high, node)
        wraps = False
        # Sweep forward and backward to the requested steps, then, if need be, over a whole turn.
        for sweep in range(4 if started else 0):
            if sweep == 2:
                wraps = turn > 0 and (last < high or first > low)
                if not wraps:
                    break
                low, high = origin - turn, origin + turn  # a step is unreachable: find the range
            direction, node, goal = (-1, first, low) if sweep % 2 else (1, last, high)
            while direction * (goal - node) > 0 and passable[node + direction]:
                if not reach(i, node, nodes, node + direction, node + direction, sign):
                    break
                node += direction
            first, last = min(first, node), max(last, node)
        wraps = wraps and last - first + 1 < turn  # some node is reached in neither direction

        for j in range(len(positions)):
            position = positions[j]
            if wraps and not first - 1 < position < last + 1:
                position -= turn * np.rint((position - (first + last) / 2) / turn)
            node = min(max(origin + int(position - origin), first), last)
            reached = started and abs(position - node) < 1 and reach(i, node, steps, j, count, sign)
            beyond[i, j] = 0.0 if reached else abs(position - node) + (1e-3 if started else count)
            for k in range(width):
                states[k, i, j] = track[count if reached else node, k]
