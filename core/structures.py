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
    """Return the node of the fixed link, or None."""
    return next((link for link in graph if graph.nodes[link].get("frame")), None)


def adjustable_joints(graph: Graph) -> list[tuple[Any, Any]]:
    """Return the edges that are locked while the mechanism runs, as `graph.edges` gives them."""
    return [edge for edge in graph.edges if graph.edges[edge].get("adjustable")]


@attrs.frozen(kw_only=True)
class Selection:
    """A filter on the structures to enumerate.

    Attributes:
        links: The number of links.
        dof, adjustments: The mobility and the number of adjustments; None for the kind's usual.
        assortment: The numbers of binary links, of ternary links, and so on.
        planar, dyads: Keep only planar graphs, or only structures that dyads alone can make.
        fractionated: Include the chains that fall apart when one link is taken out.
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
    """Structures to iterate, count or save, with a `title` and `notes`. Each pass remakes them."""

    title: str
    _stream: Callable[[], Iterator[Graph]]
    _count: Callable[[], int]
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Graph]:
        return self._stream()

    @cached_property
    def count(self) -> int:
        """The number of structures. Counting is far quicker than iterating."""
        return self._count()

    @classmethod
    def of(cls, title: str, graphs: Sequence[Graph], notes: tuple[str, ...] = ()) -> Self:
        """Make an atlas of existing graphs."""
        return cls(title, graphs.__iter__, graphs.__len__, notes)

    def at_most(self, most: int, where: str) -> list[Graph]:
        """List the structures, or raise `InputError` if the format `where` cannot hold them all."""
        if len(graphs := list(itertools.islice(self, most + 1))) > most:
            raise InputError(
                f"there are more than {most:,} structures, the most that {where} holds. "
                "Narrow them with a filter, such as an assortment."
            )
        return graphs
