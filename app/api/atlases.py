"""Structural synthesis: enumerating kinematic chains, and identifying that of a mechanism."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from mechwright.api import graphs
from mechwright.api.arguments import File, installed, mechanism_of
from mechwright.catalogue.catalogue import Catalogue
from mechwright.core import ENUMERATOR, Atlas, InputError, Mechanism, Selection, structure
from mechwright.core.errors import skip_failed_plugin
from mechwright.registry import Registry


def structures(
    kind: str,
    links: int,
    *,
    dof: int | None = None,
    adjustments: int | None = None,
    assortment: Sequence[int] | None = None,
    planar: bool = False,
    fractionated: bool = False,
    dyads: bool = False,
    plugins: Registry | None = None,
) -> Atlas:
    """Enumerate the non-isomorphic planar structures with a given number of links.

    This is number synthesis. Every joint is revolute, and no structure has a rigid subchain.

    Args:
        kind: "chains" for kinematic chains, "mechanisms" for their inversions, "adjustable" for
            adjustable chains, "groups" for Assur groups, or the name of another enumerator plugin.
        links: The number of links. It includes the frame, except for a group.
        dof: The degrees of freedom. The default is 1.
        adjustments: The number of adjustments of an adjustable chain. The default is 1.
        assortment: Keep only the structures with these numbers of binary, ternary, ... links.
        planar: Keep only those whose graph can be drawn with no crossing.
        fractionated: Also include the chains that can be split in two at one link.
        dyads: Keep only those that can be built from dyads alone.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        An `Atlas`. Iterate over it for networkx graphs, read its `count`, or `save` it. The graphs
        are generated as they are needed.

    Raises:
        InputError: If the kind is unknown, or its enumerator does not accept this size or
            selection.

    Example:
        >>> import mechwright as mw
        >>> mw.structures("chains", 6).count  # Watt's chain and Stephenson's
        2
        >>> [graph.number_of_edges() for graph in mw.structures("mechanisms", 6)]
        [7, 7, 7, 7, 7]
    """
    sizes = {"links": links, "dof": dof, "adjustments": adjustments, "assortment": assortment}
    filters = {"planar": planar, "fractionated": fractionated, "dyads": dyads}
    selection = structure(sizes | filters, Selection)
    enumerator = (plugins or installed()).get(ENUMERATOR, structure(kind, str, "kind"))
    enumerator.structures(selection)  # refuses an impossible size now, not on iteration
    title = f"{kind.capitalize()}: {links} links"
    for count, noun in ((dof, "degrees of freedom"), (adjustments, "adjustments")):
        if count and count > 1:
            title += f", {count} {noun}"
    notes = {
        "Only those that can be drawn with no crossing.": planar,
        "Only those that dyads alone can make.": dyads,
        "Fractionated chains are included.": fractionated,
    }
    return Atlas(
        title,
        partial(enumerator.structures, selection),
        partial(enumerator.count, selection),
        tuple(note for note, applies in notes.items() if applies),
    )


def identify(mechanism: File | Mechanism, *, plugins: Registry | None = None) -> Atlas:
    """Identify the kinematic chain and the inversion of a mechanism.

    A prismatic joint counts as a revolute one. A multiple joint, which is a pin on more than two
    links, makes the mechanism a special case of several structures, and all are listed.

    Args:
        mechanism: A `Mechanism`, its file, or its name in the catalogue. It may also be the name of
            a structure, which is then looked up.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        An `Atlas` with its structure as a mechanism, as a chain and, if it has adjustments, as an
        adjustable chain. `graph.graph["kind"]` tells these apart.

    Raises:
        InputError: If no structure has the name, or the mechanism is not a closed chain.

    Example:
        >>> import mechwright as mw
        >>> atlas = mw.identify("examples/slider-crank.toml")
        >>> [(graph.graph["kind"], len(graph)) for graph in atlas]
        [('mechanisms', 4), ('chains', 4)]
    """
    plugins = plugins or installed()
    if isinstance(mechanism, str):
        for kind, enumerator in plugins.all(ENUMERATOR).items():
            with skip_failed_plugin():
                if (graph := enumerator.named(mechanism)) is not None:
                    graph.graph["kind"] = kind
                    return Atlas.of(f"Structure {mechanism}", [graph])
        if mechanism[:1].isdigit() and not names_a_mechanism(mechanism):
            raise InputError(f"no structure has the name {mechanism!r:.60}")
    with mechanism_of(mechanism, plugins) as given:
        return graphs.identify(given, plugins)


def names_a_mechanism(text: str) -> bool:
    """Tell whether a text names a file or a catalogue entry, and so not a structure."""
    return Path(text).suffix[1:].isalpha() or text in Catalogue()
