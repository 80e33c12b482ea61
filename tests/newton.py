"""A mechanism of pins driven in small steps by SciPy's root finder, on the lengths of its links."""

import itertools

import numpy as np
from scipy.optimize import root

from support import turn, z


def driven(mechanism, drive):
    """World points at each drive value, from its exact `assembly`. A crank on the frame drives."""
    links = {k: {p: z(xy) for p, xy in own.items()} for k, own in mechanism.links.items()}
    frame, crank = links.pop("frame"), links.pop(mechanism.drive.link)
    (pivot,) = frame.keys() & crank.keys()
    free = [p for p in mechanism.assembly if p not in crank]

    def world(x, angle):
        turned = {p: frame[pivot] + (q - crank[pivot]) * turn(angle) for p, q in crank.items()}
        return frame | turned | dict(zip(free, z(x.reshape(-1, 2)), strict=True))

    def gaps(x, angle):
        at, found = world(x, angle), []
        for own in links.values():
            a, b, *others = own
            axis = (at[b] - at[a]) / (own[b] - own[a])
            missed = [at[p] - at[a] - axis * (own[p] - own[a]) for p in others]
            found += [abs(axis) - 1, *np.real(missed), *np.imag(missed)]
        return found

    x, rows = np.ravel([mechanism.assembly[p] for p in free]), []
    for first, last in itertools.pairwise([mechanism.drive.start, *drive]):
        for angle in np.linspace(first, last, int(abs(last - first)) + 2)[1:]:
            x = root(gaps, x, (angle,), tol=1e-12).x
            assert np.abs(gaps(x, angle)).max() < 1e-9
        rows.append(world(x, last))
    return {p: np.array([row[p] for row in rows]) for p in rows[0]}
