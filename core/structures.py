"""Structures as graphs: links are nodes and joints are edges (docs/structures.md).

A graph's `name` is its structure's, and it may have a common `title` too. The node whose `frame` is
true is fixed, and an edge whose `adjustable` is true is locked while the mechanism runs.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import attrs

from mechwright.core.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

Graph: TypeAlias = "nx.Graph[Any]"


def frame_of(graph: Graph) -> Any:
    """The node that is fixed, or None."""
    return next((link for link in graph if graph.nodes[link].get("frame")), None)


def adjustable_joints(graph: Graph) -> list[tuple[Any, Any]]:
    """The edges that are locked, as `graph.edges` gives them."""
    return [edge for edge in graph.edges if graph.edges[edge].get("adjustable")]


@attrs.frozen(kw_only=True)
class Selection:
    """Which structures are wanted. Left as None, `dof` and `adjustments` are their kind's usual.

    `assortment` counts the links with two joints, with three, and so on. `planar` keeps the graphs
    that can be drawn with no crossing, and `dyads` those that dyads alone can make. `fractionated`
    adds the chains that fall apart when one link is taken out.
    """

    links: int
    dof: int | None = None
    adjustments: int | None = None
    assortment: tuple[int, ...] | None = None
    planar: bool = False
    fractionated: bool = False
    dyads: bool = False


@attrs.frozen(eq=False)
class Atlas:
    """Structures to go through, count or save. Each pass makes them anew, one at a time."""

    title: str
    _stream: Callable[[], Iterator[Graph]]
    _count: Callable[[], int]
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Graph]:
        return self._stream()

    @cached_property
    def count(self) -> int:
        """How many there are. This is far quicker than going through them."""
        return self._count()

    @classmethod
    def of(cls, title: str, graphs: Sequence[Graph], notes: tuple[str, ...] = ()) -> Self:
        """An atlas of structures that are made already."""
        return cls(title, graphs.__iter__, graphs.__len__, notes)

    def at_most(self, most: int, where: str) -> list[Graph]:
        """The structures, unless there are more than a format can hold."""
        if len(graphs := list(itertools.islice(self, most + 1))) > most:
            raise InputError(
                f"there are more than {most:,} structures, the most that {where} holds. "
                "Narrow them with a filter, such as an assortment."
            )
        return graphs
