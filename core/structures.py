"""Structures as graphs: links are nodes and joints are edges (docs/structures.md).

A graph's `name` is its structure's, and it may have a common `title` too. The node whose `frame` is
true is fixed, and an edge whose `adjustable` is true is locked while the mechanism runs.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

if TYPE_CHECKING:
    import networkx as nx

Graph: TypeAlias = "nx.Graph[Any]"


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


@attrs.frozen(kw_only=True, eq=False)
class Atlas:
    """So many structures, for a format to write. They can be gone through only once."""

    title: str
    count: int
    structures: Iterable[Graph]
    notes: tuple[str, ...] = ()
    footer: str = ""
