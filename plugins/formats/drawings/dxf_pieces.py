"""The curved and straight pieces of a DXF layout, with its block references expanded."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mechwright.core import Floats, InputError
from mechwright.plugins.formats.drawings.dxf_entities import Shape, is_curve, shape_of
from mechwright.plugins.formats.drawings.dxf_file import damage_reported
from mechwright.plugins.formats.drawings.limits import CopyBudget

INHERITED_LAYER = "0"
"""In a block, an entity of this layer takes the layer of the block's reference."""


class Insertion(NamedTuple):
    """The placement of one copy of a block. As in ezdxf, a row (x, y, z, 1) multiplies `matrix`.

    `blocks` holds the block names from the innermost outward, and `number` identifies this copy.
    """

    matrix: Floats = np.eye(4)
    layer: str = INHERITED_LAYER
    blocks: tuple[str, ...] = ()
    hidden: bool = False
    number: int = 0

    def placed(self, points: Floats) -> Floats:
        """Transform points from the block's axes to the layout's."""
        return np.asarray(points @ self.matrix[:3, :3] + self.matrix[3, :3])


class Piece(NamedTuple):
    """A placed entity, with its shape or the reason why it has none."""

    shape: Shape | str
    kind: str
    layer: str
    hidden: bool
    insertion: Insertion


class Pieces:
    """Reader of one document's layouts, which computes each entity's shape only once."""

    def __init__(self, document: Any) -> None:
        layers = {layer.dxf.get("name", "").lower(): layer for layer in document.layers}
        self._frozen = {name for name, layer in layers.items() if layer.is_frozen()}
        self._unseen = self._frozen | {name for name, layer in layers.items() if layer.is_off()}
        self._document, self._insertions = document, 0
        self._budget = CopyBudget(self._contents)
        self._shape, self._block = cache(_shape_or_fault), cache(self._entities_of)

    def of(self, layout: Any) -> list[Piece]:
        """Return the pieces of a layout's own entities, and then those of its blocks."""
        return list(self._expand(_curves_and_references(layout), Insertion()))

    def _expand(self, entities: list[Any], insertion: Insertion) -> Iterator[Piece]:
        for entity in entities:
            layer = insertion.layer if entity.dxf.layer == INHERITED_LAYER else entity.dxf.layer
            hidden = insertion.hidden or bool(entity.dxf.invisible)
            unseen = hidden or layer.lower() in self._unseen
            if entity.dxftype() != "INSERT":
                shape = self._shape(entity)
                if isinstance(shape, str) or shape.size:
                    yield Piece(shape, entity.dxftype().lower(), layer, unseen, insertion)
                continue
            # A frozen layer hides all of a block. One that is off hides only its own entities.
            name, frozen = entity.dxf.get("name", ""), layer.lower() in self._frozen
            inner = insertion._replace(
                layer=layer, blocks=(name, *insertion.blocks), hidden=hidden or frozen
            )
            try:
                with damage_reported("it is damaged"):
                    matrices = self._matrices(entity, counted=bool(insertion.blocks))
            except InputError as fault:
                yield Piece(fault.cause, "reference", layer, unseen, inner)
                continue
            for matrix in matrices:
                self._insertions += 1
                copy = inner._replace(matrix=matrix @ insertion.matrix, number=self._insertions)
                yield from self._expand(self._block(name), copy)

    def _matrices(self, reference: Any, *, counted: bool) -> list[Floats]:
        """Return the transform of each copy in a block reference's rows and columns."""
        name, (rows, columns) = reference.dxf.get("name", ""), _grid(reference)
        block = self._document.blocks.get(name)
        if block is None or block.block.is_xref:
            raise InputError("the block is not in this file")
        if not counted:
            self._budget.spend(name, rows * columns)
        matrix = np.array(list(reference.matrix44().rows()))
        axes, turn = reference.ocs(), np.exp(1j * np.radians(reference.dxf.rotation))
        x_axis, y_axis = np.array([axes.ux.xyz, axes.uy.xyz])
        found = []
        for row, column in np.ndindex(rows, columns):  # the steps are turned, but not scaled
            step = complex(column * reference.dxf.column_spacing, row * reference.dxf.row_spacing)
            found.append(matrix.copy())
            if step:
                found[-1][3, :3] += (turn * step).real * x_axis + (turn * step).imag * y_axis
        return found

    def _entities_of(self, block: str) -> list[Any]:
        return _curves_and_references(self._document.blocks.get(block) or ())

    def _contents(self, block: str) -> tuple[int, list[tuple[str, int]]]:
        """Return a block's number of parts, and its nested blocks with their repeat counts."""
        entities = self._block(block)
        references = [each for each in entities if each.dxftype() == "INSERT"]
        inner = [(each.dxf.get("name", ""), int(np.prod(_grid(each)))) for each in references]
        return 1 + len(entities), inner


def _curves_and_references(layout: Any) -> list[Any]:
    """Return the curves of a layout or block, and then its block references."""
    curves = [entity for entity in layout if is_curve(entity)]
    return curves + [entity for entity in layout if entity.dxftype() == "INSERT"]


def _grid(reference: Any) -> tuple[int, int]:
    """Return a block reference's rows and columns. Copies with no spacing count once."""
    rows = reference.dxf.row_count if reference.dxf.row_spacing else 1
    columns = reference.dxf.column_count if reference.dxf.column_spacing else 1
    return max(1, rows), max(1, columns)


def _shape_or_fault(entity: Any) -> Shape | str:
    try:
        with damage_reported("it is damaged"):
            shape = shape_of(entity)
    except InputError as fault:
        return fault.cause
    return shape if np.isfinite(shape.size) else "it has a point that is not finite"
