"""Matching of CSS selectors against an XML tree (W3C Selectors, level 3).

cssselect parses the selector. Matching is done here, on sets of elements, so that no text from a
file is ever run as code and the work is bounded.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element

from cssselect import parser

from mechwright.core import InputError

_TESTS_ALLOWED, _TESTS_PER_ELEMENT = 1_000_000, 50

_OPERATORS: dict[str, Callable[[str, str], bool]] = {
    "exists": lambda value, wanted: True,
    "=": lambda value, wanted: value == wanted,
    "~=": lambda value, wanted: wanted in value.split(),
    "|=": lambda value, wanted: value == wanted or value.startswith(f"{wanted}-"),
    "^=": lambda value, wanted: bool(wanted) and value.startswith(wanted),
    "$=": lambda value, wanted: bool(wanted) and value.endswith(wanted),
    "*=": lambda value, wanted: bool(wanted) and wanted in value,
}
_USER_STATES = {"hover", "active", "focus", "focus-within", "focus-visible", "target", "visited"}


def tag_of(element: Element) -> str:
    """Return an element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


class Matcher:
    """The elements of one tree, indexed by tag, id and class."""

    def __init__(self, root: Element) -> None:
        self._root, self._all = root, set(root.iter())
        self._parent = {child: parent for parent in root.iter() for child in parent}
        self._index = defaultdict[str, set[Element]](set)
        for element in root.iter():
            classes = [f".{name}" for name in element.get("class", "").split()]
            for key in (tag_of(element), f"#{element.get('id', '')}", *classes):
                self._index[key].add(element)
        self._tests_left = _TESTS_ALLOWED + _TESTS_PER_ELEMENT * len(self._all)
        self._positions = cache(self._positions_in)

    def matches(self, selector: parser.Selector) -> set[Element]:
        """Return the elements that a selector matches. Raise `SelectorError` if unsupported."""
        return set() if selector.pseudo_element else self._among(self._all, selector.parsed_tree)

    def _among(self, elements: set[Element], node: Any) -> set[Element]:
        """Return those of `elements` that one node of a selector's parse tree matches."""
        match node:
            case parser.Selector():
                return self._among(elements, node.parsed_tree)
            case parser.Element():
                return self._indexed(elements, node.element) if node.element else elements
            case parser.Hash():
                return self._among(self._indexed(elements, f"#{node.id}"), node.selector)
            case parser.Class():
                return self._among(self._indexed(elements, f".{node.class_name}"), node.selector)
            case parser.CombinedSelector():
                subjects = self._among(elements, node.subselector)
                return self._combined(node.selector, node.combinator, subjects)
        elements = self._counted(self._among(elements, node.selector))
        match node:
            case parser.Negation():
                return elements - self._among(elements, node.subselector)
            case parser.Matching() | parser.SpecificityAdjustment():
                return set().union(*(self._among(elements, each) for each in node.selector_list))
            case parser.Attrib() if node.operator in _OPERATORS:
                return {each for each in elements if _has_attribute(each, node)}
            case parser.Pseudo():
                return self._of_pseudo_class(elements, node.ident)
            case parser.Function() if node.name.startswith("nth-"):
                return self._nth(elements, node.name, *parser.parse_series(node.arguments))
        raise parser.SelectorError

    def _combined(self, left: Any, combinator: str, subjects: set[Element]) -> set[Element]:
        """Return the subjects that the combinator relates to a match of `left`."""
        parents = {e: self._parent[e] for e in self._counted(subjects) if e is not self._root}
        if combinator == "~":
            siblings = {child for parent in {*parents.values()} for child in parent}
            earliest: dict[Element, int] = {}
            for each in self._among(self._counted(siblings), left):
                parent, position = self._parent[each], self._position(each)
                earliest[parent] = min(position, earliest.get(parent, position))
            followers = (e for e, parent in parents.items() if parent in earliest)
            return {e for e in followers if self._position(e) > earliest[parents[e]]}
        if combinator == ">":
            related = {each: [parent] for each, parent in parents.items()}
        elif combinator == "+":
            at = {each: self._position(each) for each in parents}
            related = {each: [parents[each][k - 2]] for each, k in at.items() if k > 1}
        else:
            ancestors = {parent: self._with_ancestors(parent) for parent in {*parents.values()}}
            related = {each: ancestors[parent] for each, parent in parents.items()}
        found = self._among(self._counted(set[Element]().union(*related.values())), left)
        return {each for each, relatives in related.items() if not found.isdisjoint(relatives)}

    def _of_pseudo_class(self, elements: set[Element], name: str) -> set[Element]:
        which, _, kind = name.partition("-")
        if name == "root":
            return elements & {self._root}
        if name == "empty":
            return {each for each in elements if not len(each) and not each.text}
        if name in _USER_STATES:
            return set()
        if which not in ("first", "last", "only"):
            raise parser.SelectorError
        if which != "last":
            elements = self._nth(elements, f"nth-{kind}", 0, 1)
        if which != "first":
            elements = self._nth(elements, f"nth-last-{kind}", 0, 1)
        return elements

    def _nth(self, elements: set[Element], name: str, step: int, first: int) -> set[Element]:
        """Return the elements whose position among their siblings is step × n + first, n ≥ 0."""
        kind = name.removeprefix("nth-").removeprefix("last-")
        if kind not in ("child", "of-type"):
            raise parser.SelectorError
        found = set()
        for each in elements:
            beyond = self._position(each, kind == "of-type", "last" in name) - first
            if beyond == 0 or (beyond * step > 0 and beyond % step == 0):
                found.add(each)
        return found

    def _position(self, element: Element, of_type: bool = False, from_end: bool = False) -> int:
        """Return an element's position among its siblings, from 1."""
        if element is self._root:
            return 1
        return self._positions(self._parent[element], of_type, from_end)[element]

    def _positions_in(self, parent: Element, of_type: bool, from_end: bool) -> dict[Element, int]:
        counts, found = defaultdict[str, int](int), {}
        children: Iterable[Element] = reversed(parent) if from_end else parent
        for child in children:
            kind = child.tag if of_type else ""
            counts[kind] += 1
            found[child] = counts[kind]
        return found

    def _with_ancestors(self, element: Element) -> list[Element]:
        found = [element]
        while found[-1] is not self._root:
            found.append(self._parent[found[-1]])
        return found

    def _indexed(self, elements: set[Element], key: str) -> set[Element]:
        return self._counted(elements & self._index[key])

    def count(self, tests: int) -> None:
        """Charge `tests` to the work budget, and raise `InputError` once it is used up."""
        self._tests_left -= tests
        if self._tests_left < 0:
            raise InputError("its style sheets have too many rules that match too many elements")

    def _counted(self, elements: set[Element]) -> set[Element]:
        """Charge one test for each element, and return the elements."""
        self.count(len(elements))
        return elements


def _has_attribute(element: Element, test: parser.Attrib) -> bool:
    value, wanted = element.get(test.attrib), str(test.value.value) if test.value else ""
    if value is None:
        return False
    if getattr(test, "flag", None) == "i":
        value, wanted = value.lower(), wanted.lower()
    return _OPERATORS[test.operator](value, wanted)
