"""The polylines, splines and arcs of a DXF file, as curves."""

import io
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mechwright.core import InputError
from mechwright.core.curves import MOST_POINTS, Curve

MILLIMETRES = {1: 25.4, 2: 304.8, 4: 1.0, 5: 10.0, 6: 1000.0}
"""The length of each of DXF's units, by its code."""

_KINDS = "LWPOLYLINE POLYLINE SPLINE LINE ARC CIRCLE ELLIPSE"
_OFF_GRID = (1 + 1j) * np.pi * 1e-7  # so that no round number lies between two cells
_SEGMENTS = 32  # for each piece of a curved entity


@contextmanager
def hushed() -> Iterator[None]:
    """ezdxf tells of what it mends, and, as it loads, of a font cache that it cannot write."""
    log = logging.getLogger("ezdxf")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


def curves_in(content: bytes) -> tuple[list[Curve], str]:
    """Those of its model space, named by their layers, and their unit: mm if it has one."""
    try:
        with hushed(), np.errstate(all="ignore"):
            drawing = _opened(content)
            scale = MILLIMETRES.get(drawing.units)
            found = _joined(list(_pieces(drawing.modelspace().query(_KINDS), scale or 1.0)))
    except InputError:
        raise
    except Exception as error:  # a damaged file can make the library raise anything
        cause = " ".join(str(error).split()) or "it is cut short"
        raise InputError(f"this is not valid DXF: {cause:.200}") from None
    return found, "mm" * bool(scale)


def _opened(content: bytes) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    if content.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(content))
    if b"EOF" not in content[-64:]:  # the library would mend it, and lose the rest in silence
        raise InputError("this is not a whole DXF file: it does not end in EOF")
    return recover.read(io.BytesIO(content))[0]


def _pieces(entities: Iterable[Any], scale: float) -> Iterator[Curve]:
    from ezdxf.path import make_path

    count = 0
    for entity in entities:
        if entity.dxftype() == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline):
            continue
        path = make_path(entity, segments=16, level=16)
        if (count := count + len(path) * (_SEGMENTS if path.has_curves else 1)) > MOST_POINTS:
            raise InputError(f"its curves need more than {MOST_POINTS} points")
        if len(path):
            points = np.array([complex(v.x, v.y) for v in path.approximate(_SEGMENTS)])
            yield Curve(entity.dxf.layer, scale * points, path.is_closed, path.has_curves)


def _joined(pieces: list[Curve]) -> list[Curve]:
    """Lines and arcs of one layer that meet end to end, two at a place, make one curve."""
    size = max((abs(piece.points - piece.points[0]).max() for piece in pieces), default=0) or 1

    def key(piece: Curve, end: int) -> tuple[str, complex]:
        return piece.name, complex(np.round(piece.points[end] / size + _OFF_GRID, 6))

    ends: dict[tuple[str, complex], list[int]] = {}
    for k, piece in enumerate(pieces):
        for end in () if piece.closed else (0, -1):
            ends.setdefault(key(piece, end), []).append(k)
    left, found = dict(enumerate(pieces)), []
    for first in range(len(pieces)):
        if first not in left:
            continue
        chain = [left.pop(first)]
        for _ in range(0 if chain[0].closed else 2):  # on from its end, and then from its start
            while len(met := ends[key(chain[-1], -1)]) == 2 and (free := left.keys() & met):
                piece = left.pop(free.pop())
                chain.append(piece if key(piece, 0) == key(chain[-1], -1) else _reversed(piece))
            chain = [_reversed(piece) for piece in reversed(chain)]
        points = np.concatenate([chain[0].points, *(piece.points[1:] for piece in chain[1:])])
        found.append(chain[0]._replace(points=points, curved=any(each.curved for each in chain)))
    return found


def _reversed(piece: Curve) -> Curve:
    return piece._replace(points=piece.points[::-1])
