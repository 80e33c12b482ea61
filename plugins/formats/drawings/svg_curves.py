"""The curves of an SVG file: one for each subpath of its paths and shapes, with y upward."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from mechwright.core import InputError
from mechwright.engine import Curve, DrawingFile, DrawnCurve
from mechwright.plugins.formats.drawings.chains import joined
from mechwright.plugins.formats.drawings.limits import MAX_DEPTH, samples_per_segment
from mechwright.plugins.formats.drawings.svg_page import Page, page_of
from mechwright.plugins.formats.drawings.svg_paths import Subpath
from mechwright.plugins.formats.drawings.svg_selectors import tag_of
from mechwright.plugins.formats.drawings.svg_styles import Styles
from mechwright.plugins.formats.drawings.svg_tree import Node, TreeBuilder


class _XmlBuilder(ElementTree.TreeBuilder):
    """A tree builder that keeps comments, where a program may name itself, even before the root.

    It refuses more elements than a file of this size could spell out, which XML entities can
    produce.
    """

    def __init__(self, size: int) -> None:
        super().__init__()
        self.comments: list[str] = []
        self._elements_left = size // len("<g/>")

    def start(self, tag: Any, attributes: Any, /) -> Element:
        self._elements_left -= 1
        if self._elements_left < 0:
            raise InputError("its XML entities make too many elements")
        return super().start(tag, attributes)

    def comment(self, text: str | None) -> Element:
        self.comments.append(text or "")
        return Element("")


def read_drawing(content: bytes) -> DrawingFile:
    """Read every curve that the picture draws, in the page's axes."""
    root, comments = _parsed(content)
    try:
        with np.errstate(all="ignore"):
            styles = Styles(root)
            page = page_of(styles.of(root), comments)
            tree = TreeBuilder(root, styles).tree(page.viewport)
    except RecursionError:  # of brackets in a style, or of clones in clones
        raise InputError(f"it is nested more than {MAX_DEPTH} deep") from None
    found = [curve for node in tree.descendants() for curve in _curves(node, page)]
    return DrawingFile(found, page.unit, page.note, styles.notes, join=joined)


def _parsed(content: bytes) -> tuple[Element, str]:
    """Return the root element, and the text of the file's comments."""
    builder = _XmlBuilder(len(content))
    try:
        root = ElementTree.fromstring(content, ElementTree.XMLParser(target=builder))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"this is not valid SVG: {error}") from None
    if tag_of(root) != "svg":
        raise InputError(f"this is not SVG: it begins with <{tag_of(root):.40}>")
    level = list(root)
    for _ in range(MAX_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise InputError(f"it is nested more than {MAX_DEPTH} deep")
    return root, "\n".join(builder.comments)


def _curves(node: Node, page: Page) -> Iterator[DrawnCurve]:
    label = next(iter(node.names + node.copy_of), "")
    samples: list[Callable[[], Curve] | str] = [node.fault] if node.fault else []
    samples += [partial(_sampled, subpath, node, page) for subpath in node.outline.subpaths]
    for sample in samples:
        yield DrawnCurve(
            label,
            node.names,
            sample,
            node.copy_of,
            place=f"{node.tag} {label:.60}".strip(),
            hidden=not (node.displayed and node.visible),
            backdrop=_is_backdrop(node),
        )


def _is_backdrop(node: Node) -> bool:
    """Return whether a node is a page background, or an unpainted box as LibreOffice adds."""
    keys = node.keys
    unpainted = keys.get("fill") == keys.get("stroke") == "none" and "style" not in keys
    return unpainted or (node.tag == "rect" and keys.get("width") == keys.get("height") == "100%")


def _sampled(subpath: Subpath, node: Node, page: Page) -> Curve:
    points = node.on_page(subpath.sampled(samples_per_segment(len(subpath.segments))))
    across, down = page.scale
    return Curve(across * points.real - 1j * down * points.imag, subpath.closed, subpath.curved)
