"""The CSS cascade of an SVG file, for the properties that place a shape or hide it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import tinycss2
from cssselect import parser

from mechwright.plugins.formats.drawings.limits import MAX_DEPTH
from mechwright.plugins.formats.drawings.svg_selectors import Matcher, tag_of

_HIDING = ("display", "visibility")
_PLACING = ("transform", "transform-origin", "transform-box", "translate", "rotate", "scale")
_GEOMETRY = ("x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "d")
_PROPERTIES = (*_HIDING, *_PLACING, *_GEOMETRY)
_MENTIONED = re.compile(rf"(?<![\w-])(?:{'|'.join(_PROPERTIES)})\s*+[:/]", re.IGNORECASE)
_ONLY_IN_CSS = ("translate", "rotate", "scale", "transform-box")
_SHEET, _INLINE = 0, 1


class _Declaration(NamedTuple):
    name: str
    value: str
    important: bool


class Styles:
    """The elements' attributes, overridden by the style sheets and by inline styles.

    `of(element)` returns them. `notes` says which rules were ignored. Other files are never opened.
    """

    def __init__(self, root: Element) -> None:
        self.notes: list[str] = []
        self._winners = defaultdict[Element, dict[str, tuple[Any, str]]](dict)
        self._declarations = cache(_declarations_in)
        self.of = cache(self._cascaded)
        sheets = [
            "".join(each.itertext())
            for each in root.iter()
            if tag_of(each) == "style" and each.get("type", "text/css") in ("", "text/css")
        ]
        sheets = [each for each in sheets if "@import" in each or _MENTIONED.search(each)]
        rules = [rule for sheet in sheets for rule in self._rules(sheet, 0)]
        if rules:
            matcher = Matcher(root)
            for selectors, declarations in rules:
                self._apply(matcher, selectors, declarations)

    def _cascaded(self, element: Element) -> dict[str, str]:
        winners = self._winners.pop(element, {})
        for declaration in self._declarations(element.get("style", "")):
            _cascade(winners, declaration, _INLINE, ())
        attributes = {k: v for k, v in element.attrib.items() if k not in _ONLY_IN_CSS}
        return attributes | {name: value for name, (_, value) in winners.items()}

    def _rules(self, sheet: Any, depth: int) -> Iterator[tuple[str, list[_Declaration]]]:
        """Yield the selectors and declarations of each rule that applies on a screen."""
        for rule in tinycss2.parse_stylesheet(sheet, skip_comments=True, skip_whitespace=True):
            if rule.type == "error":
                continue
            prelude = tinycss2.serialize(rule.prelude).strip()
            content = tinycss2.serialize(rule.content or [])
            if rule.type == "qualified-rule":
                if declarations := self._declarations(content):
                    yield prelude, declarations
            elif rule.lower_at_keyword == "import":
                self._note_ignored(f"@import {prelude}")
            elif rule.lower_at_keyword in ("media", "supports", "layer"):
                media = {name.strip() for name in prelude.lower().split(",")}
                if media & {"all", "screen", "only screen"} and depth < MAX_DEPTH:
                    yield from self._rules(rule.content or [], depth + 1)
                elif media != {"print"} and _MENTIONED.search(content):
                    self._note_ignored(f"@{rule.lower_at_keyword} {prelude}")

    def _apply(self, matcher: Matcher, selectors: str, declarations: list[_Declaration]) -> None:
        try:
            matched = [(s.specificity(), matcher.matches(s)) for s in parser.parse(selectors)]
        except (parser.SelectorError, ValueError, RecursionError):
            self._note_ignored(selectors)
            return
        for specificity, elements in matched:
            matcher.count(len(elements) * len(declarations))
            for element in elements:
                for declaration in declarations:
                    _cascade(self._winners[element], declaration, _SHEET, specificity)

    def _note_ignored(self, rule: str) -> None:
        if not self.notes:
            shown = " ".join(rule.split())
            self.notes.append(f'Some style rules are not followed, such as "{shown:.60}".')


def _cascade(
    winners: dict[str, tuple[Any, str]], new: _Declaration, origin: int, specificity: Any
) -> None:
    """Record a declaration unless an earlier one outranks it. At equal rank the later wins."""
    rank = (new.important, origin, specificity)
    if new.name not in winners or rank >= winners[new.name][0]:
        winners[new.name] = rank, new.value


def _declarations_in(text: str) -> list[_Declaration]:
    if not _MENTIONED.search(text):  # most styles only paint, and parsing them is slow
        return []
    found = []
    for each in tinycss2.parse_blocks_contents(text):
        if each.type == "declaration" and each.lower_name in _PROPERTIES:
            value = tinycss2.serialize(token for token in each.value if token.type != "comment")
            found.append(_Declaration(each.lower_name, value.strip(), each.important))
    return found
