"""The rendering tree of an SVG file: its shapes and groups, with each clone (`use`) expanded."""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, InputError, Pair
from mechwright.plugins.formats.drawings import svg_coordinates as coordinates
from mechwright.plugins.formats.drawings.limits import CopyBudget
from mechwright.plugins.formats.drawings.svg_coordinates import Box, length_of
from mechwright.plugins.formats.drawings.svg_page import INKSCAPE
from mechwright.plugins.formats.drawings.svg_paths import (
    SHAPES,
    Outline,
    box_around,
    parse_path,
    path_data,
)
from mechwright.plugins.formats.drawings.svg_selectors import tag_of
from mechwright.plugins.formats.drawings.svg_styles import Styles

_SVG = "{http://www.w3.org/2000/svg}"
_XLINK = "{http://www.w3.org/1999/xlink}href"
_RENDERED = {
    space + tag for space in ("", _SVG) for tag in (*SHAPES, "svg", "g", "a", "switch", "use")
}
_VIEWPORTS = ("svg", "symbol")
_IN_USER_UNITS = ("path", "polyline", "polygon")  # so one outline serves in every viewport


@attrs.define(eq=False, slots=False)
class Node:
    """A rendered instance of an element. `keys` holds its attributes and styles.

    `viewport` is the size, in the node's user units, to which percentages refer. `names` holds the
    names of the node and its groups, and `copy_of` those of the originals, if it is inside a clone.
    """

    tag: str
    keys: Mapping[str, str]
    parent: "Node | None"
    viewport: Pair
    names: tuple[str, ...] = ()
    copy_of: tuple[str, ...] = ()
    in_clone: bool = False
    displayed: bool = True
    visible: bool = True
    fault: str = ""
    outline: Outline = attrs.Factory(Outline)
    children: list["Node"] = attrs.Factory(list)

    def descendants(self) -> Iterator["Node"]:
        """Yield the node and everything inside it, in document order."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)

    def on_page(self, points: Complexes) -> Complexes:
        """Transform points from the node's user units to the page's."""
        points = coordinates.transformed(self._matrix, points)
        return self.parent.on_page(points) if self.parent else points

    @cached_property
    def _matrix(self) -> Floats:
        """The transform from the node's user units to its parent's."""
        outer = self.parent.viewport if self.parent else self.viewport
        reference = Box(0, 0, *outer)
        if self.keys.get("transform-box", "view-box").lower() != "view-box" and len(self._box):
            least, *_, most = box_around(coordinates.transformed(self._inner_matrix, self._box))
            reference = Box(least.real, least.imag, (most - least).real, (most - least).imag)
        return coordinates.transform_of(self.keys, reference) @ self._inner_matrix

    @cached_property
    def _inner_matrix(self) -> Floats:
        """The shift of a clone or a nested viewport, and the fit of the viewport's view box."""
        if not self.parent or self.tag not in ("use", *_VIEWPORTS):
            return np.eye(3)
        outer = self.parent.viewport
        matrix = coordinates.translation(*(length_of(self.keys, key, outer) for key in "xy"))
        if self.tag != "use" and (box := coordinates.view_box(self.keys)):
            aspect = self.keys.get("preserveAspectRatio", "")
            return matrix @ coordinates.fitted(box, _viewport_size(self.keys, outer), aspect)
        return matrix

    @cached_property
    def _box(self) -> Complexes:
        """The corners of the node's bounding box in its own user units, or none if it is empty."""
        if self.outline.subpaths:
            return self.outline.box
        shown = (child for child in self.children if child.displayed and len(child._box))
        boxes = [coordinates.transformed(child._matrix, child._box) for child in shown]
        return box_around(np.concatenate(boxes)) if boxes else np.zeros(0, complex)


class TreeBuilder:
    """Builder of one file's nodes. An error in an element is stored on its node, not raised."""

    def __init__(self, root: Element, styles: Styles) -> None:
        self._root, self._styles = root, styles
        self._by_id = {each.get("id"): each for each in reversed(list(root.iter()))}
        self._budget = CopyBudget(self._contents)
        self._outline = cache(self._outline_of)

    def tree(self, viewport: Pair) -> Node:
        """Build the root node, for a page whose size in user units is `viewport`."""
        keys = self._styles.of(self._root)
        root = Node("svg", keys, None, viewport, visible=_is_visible(keys, inherited=True))
        root.children = [self._node(child, root) for child in _rendered_in(self._root)]
        return root

    def _node(self, element: Element, parent: Node) -> Node:
        tag, keys = tag_of(element), self._styles.of(element)
        if parent.tag == "use" and tag in _VIEWPORTS:
            sides = (side for side in ("width", "height") if side in parent.keys)
            keys = keys | {side: parent.keys[side] for side in sides}
        own = tuple(filter(None, (element.get(f"{INKSCAPE}label"), element.get("id"))))
        in_clone = parent.in_clone or parent.tag == "use"
        undisplayed = tag != "symbol" and keys.get("display", "").strip().lower() == "none"
        node = Node(
            tag,
            keys,
            parent,
            parent.viewport,
            names=parent.names if in_clone else own + parent.names,
            copy_of=own + parent.copy_of if in_clone else (),
            in_clone=in_clone,
            displayed=parent.displayed and not undisplayed,
            visible=_is_visible(keys, inherited=parent.visible),
        )
        try:
            children = self._read(element, node)
        except InputError as fault:
            node.fault = str(fault)
        else:
            node.children = [self._node(child, node) for child in children]
        return node

    def _read(self, element: Element, node: Node) -> list[Element]:
        """Fill in a node's shape or viewport, and return the elements that are drawn inside it."""
        if node.tag in SHAPES:
            relative = node.tag not in _IN_USER_UNITS
            found = self._outline(element, node.viewport if relative else (0, 0))
            if isinstance(found, str):
                raise InputError(found)
            node.outline = found
        elif node.tag == "use":
            original = self._original_of(element)
            if original is None:
                raise InputError(f'its original, "{_link(element):.60}", is not in this file')
            if not node.in_clone:
                self._budget.spend(original)
        elif node.tag in _VIEWPORTS:
            box = coordinates.view_box(node.keys)
            node.viewport = box[2:] if box else _viewport_size(node.keys, node.viewport)
        return self._inside(element)

    def _outline_of(self, shape: Element, viewport: Pair) -> Outline | str:
        """Return a shape's outline, or the reason why it has none."""
        try:
            return parse_path(path_data(tag_of(shape), self._styles.of(shape), viewport))
        except InputError as fault:
            return str(fault)

    def _inside(self, element: Element) -> list[Element]:
        if tag_of(element) in SHAPES:
            return []
        if tag_of(element) != "use":
            return _rendered_in(element)
        original = self._original_of(element)
        if original is None or (original.tag not in _RENDERED and tag_of(original) != "symbol"):
            return []
        return [original]

    def _original_of(self, clone: Element) -> Element | None:
        link = _link(clone)
        return self._by_id.get(unquote(link[1:])) if link.startswith("#") else None

    def _contents(self, element: Element) -> tuple[int, list[tuple[Element, int]]]:
        """Return an element's cost, which is its subpaths or at least 1, and its children."""
        data = self._styles.of(element).get("d", "")
        subpaths = max(sum(map(data.count, "mM")), sum(map(data.count, "zZ")))
        return max(1, subpaths), [(child, 1) for child in self._inside(element)]


def _rendered_in(element: Element) -> list[Element]:
    """Return a group's drawn children. A `switch` draws the first that needs no extension."""
    children = [child for child in element if child.tag in _RENDERED]
    if tag_of(element) != "switch":
        return children
    plain = [child for child in children if "requiredExtensions" not in child.attrib]
    return [child for child in plain if "en" in child.get("systemLanguage", "en")][:1]


def _link(clone: Element) -> str:
    return clone.get("href", clone.get(_XLINK, "")).strip()


def _is_visible(keys: Mapping[str, str], *, inherited: bool) -> bool:
    visibility = keys.get("visibility", "").strip().lower()
    if visibility in ("hidden", "collapse"):
        return False
    return inherited or visibility in ("visible", "initial")


def _viewport_size(keys: Mapping[str, str], outer: Pair) -> Pair:
    return length_of(keys, "width", outer, "100%"), length_of(keys, "height", outer, "100%")
