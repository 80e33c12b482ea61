"""The curves of a DXF file: its pieces, joined where they meet end to end."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from mechwright.core import Floats
from mechwright.engine import LARGEST, Curve, DrawingFile, DrawnCurve
from mechwright.plugins.formats.drawings.chains import chains_of, stitched
from mechwright.plugins.formats.drawings.dxf_entities import SAMPLES, Shape
from mechwright.plugins.formats.drawings.dxf_file import damage_reported, ezdxf_silenced, open_dxf
from mechwright.plugins.formats.drawings.dxf_pieces import INHERITED_LAYER, Piece, Pieces
from mechwright.plugins.formats.drawings.limits import samples_per_segment
from mechwright.plugins.formats.drawings.planes import project_to_plane

_NO_UNIT = "The drawing names no unit, so its numbers are taken as they are."
_TOUCH = 1e-6  # of a piece's size: ends this close coincide


class _Part(NamedTuple):
    """A piece of a chain, which may run `backward` in it."""

    piece: Piece
    shape: Shape
    backward: bool = False


class _Chain(NamedTuple):
    """Pieces joined in sequence. `order` is the earliest piece's position in the file."""

    parts: list[_Part]
    order: int
    ends: Floats
    size: float
    closed: bool


def read_drawing(content: bytes) -> DrawingFile:
    """Read the curves of the model space or, if that shows none, of the paper space."""
    with ezdxf_silenced(), damage_reported("this is not valid DXF"), np.errstate(all="ignore"):
        document, millimetres, notes = open_dxf(content)
        reader = Pieces(document)
        layouts = [reader.of(document.modelspace())]
        if all(piece.hidden for piece in layouts[0]):
            layouts += [reader.of(each) for each in document.layouts if not each.is_modelspace]
            if any(not piece.hidden for pieces in layouts for piece in pieces):
                notes.append("The model space shows no curve, so the paper space is read.")
        found = [curve for pieces in layouts for curve in _curves(pieces, millimetres or 1.0)]
    if millimetres:
        return DrawingFile(found, "mm", notes=notes)
    return DrawingFile(found, "", _NO_UNIT, notes)


def _curves(pieces: list[Piece], millimetres: float) -> Iterator[DrawnCurve]:
    """Yield the curves. Pieces are joined within each block first, so others cannot split them."""
    chains = []
    for order, piece in enumerate(pieces):
        if isinstance(piece.shape, str):
            yield _named(piece, [piece], piece.shape)
        else:
            chains.append(_chain_of(_Part(piece, piece.shape), order))
    chains = _joined(chains, lambda piece: (piece.layer, piece.hidden, piece.insertion.number))
    chains = _joined(chains, lambda piece: (piece.layer, piece.hidden))
    for chain in chains:
        own = [part.piece for part in chain.parts]
        yield _named(pieces[chain.order], own, partial(_sampled, chain, millimetres))


def _named(first: Piece, pieces: Iterable[Piece], sample: Callable[[], Curve] | str) -> DrawnCurve:
    """Name a curve after its layer and blocks. On the default layer, its block is its label."""
    layer, blocks = first.layer, first.insertion.blocks
    label = blocks[0] if blocks and layer == INHERITED_LAYER else layer
    place = f'{first.kind} of block "{blocks[0]}"' if blocks else f'{first.kind} on layer "{layer}"'
    copy_of = dict.fromkeys(name for piece in pieces for name in piece.insertion.blocks)
    return DrawnCurve(label, (layer,), sample, tuple(copy_of), place, first.hidden)


def _chain_of(part: _Part, order: int) -> _Chain:
    ends, size, insertion = part.shape.ends, part.shape.size, part.piece.insertion
    if insertion.blocks:
        ends, size = insertion.placed(ends), size * abs(insertion.matrix[:3, :3]).max()
    closed = np.linalg.norm(ends[1] - ends[0]) <= _TOUCH * size
    return _Chain([part], order, ends, size, bool(closed))


def _joined(chains: list[_Chain], group_of: Callable[[Piece], Hashable]) -> list[_Chain]:
    """Merge the open chains of each group that meet end to end, keeping the file's order."""
    found, loose = list[_Chain](), list[_Chain]()
    for chain in chains:
        joinable = not chain.closed and abs(chain.ends).max() <= LARGEST
        (loose if joinable else found).append(chain)
    numbers: dict[Hashable, int] = {}
    groups = [numbers.setdefault(group_of(each.parts[0].piece), len(numbers)) for each in loose]
    ends, sizes = np.array([each.ends for each in loose]), np.array([each.size for each in loose])
    for steps, closed in chains_of(ends, sizes, np.array(groups)):
        members = [_reversed(loose[k]) if backward else loose[k] for k, backward in steps]
        found.append(_end_to_end(members)._replace(closed=closed))
    return sorted(found, key=lambda chain: chain.order)


def _reversed(chain: _Chain) -> _Chain:
    parts = [part._replace(backward=not part.backward) for part in reversed(chain.parts)]
    return chain._replace(parts=parts, ends=chain.ends[::-1])


def _end_to_end(chains: list[_Chain]) -> _Chain:
    if len(chains) == 1:
        return chains[0]
    corners = np.concatenate([chain.ends for chain in chains])
    return _Chain(
        parts=[part for chain in chains for part in chain.parts],
        order=min(chain.order for chain in chains),
        ends=corners[[0, -1]],
        size=max(math.hypot(*np.ptp(corners, axis=0)), *(chain.size for chain in chains)),
        closed=False,
    )


def _sampled(chain: _Chain, millimetres: float) -> Curve:
    """Sample a chain, and project the points onto its plane."""
    count = samples_per_segment(sum(part.shape.segments for part in chain.parts), SAMPLES)
    points_of = cache(lambda sample: sample(count))  # a block's entity may be in it many times
    runs = []
    with ezdxf_silenced(), damage_reported("it is damaged"):
        for piece, shape, backward in chain.parts:
            run = piece.insertion.placed(points_of(shape.sample))
            runs.append(run[::-1] if backward else run)
    curved = any(part.shape.curved for part in chain.parts)
    in_space, notes = stitched(runs, closed=chain.closed, curved=curved)
    points, plane_note = project_to_plane(millimetres * in_space)
    return Curve(points, chain.closed, curved, (plane_note, *notes) if plane_note else notes)
