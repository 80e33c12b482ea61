"""The calls that list structures, and name a mechanism's."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from mechwright.api import graphs
from mechwright.api.arguments import File, installed, mechanism_of
from mechwright.catalogue.catalogue import Catalogue
from mechwright.core import ENUMERATOR, Atlas, InputError, Mechanism, Selection, structure
from mechwright.core.errors import spared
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
    """The "chains", "mechanisms", "adjustable" chains or Assur "groups" of so many links.

    Go through them as networkx graphs, ask for their `count`, or `save` them.
    """
    sizes = {"links": links, "dof": dof, "adjustments": adjustments, "assortment": assortment}
    filters = {"planar": planar, "fractionated": fractionated, "dyads": dyads}
    selection = structure(sizes | filters, Selection)
    enumerator = (plugins or installed()).get(ENUMERATOR, structure(kind, str, "kind"))
    enumerator.structures(selection)  # a size that cannot be had is refused here, and not later
    title = f"{kind.capitalize()}: {links} links"
    title += f", {dof} degrees of freedom" * ((dof or 1) > 1)
    title += f", {adjustments} adjustments" * ((adjustments or 1) > 1)
    notes = {
        "Only those that can be drawn with no crossing.": planar,
        "Only those that dyads alone can make.": dyads,
        "Fractionated chains are included.": fractionated,
    }
    return Atlas(
        title,
        partial(enumerator.structures, selection),
        partial(enumerator.count, selection),
        tuple(note for note, holds in notes.items() if holds),
    )


def identify(mechanism: File | Mechanism, *, plugins: Registry | None = None) -> Atlas:
    """The structure of a mechanism: as a mechanism, as a chain, and as an adjustable chain.

    A slide counts as a pin. A pin on more than two links makes it a special case of several.
    Given a structure's name, it gives that structure.
    """
    plugins = plugins or installed()
    if isinstance(mechanism, str):
        for kind, enumerator in plugins.all(ENUMERATOR).items():
            with spared():
                if (graph := enumerator.named(mechanism)) is not None:
                    graph.graph["kind"] = kind
                    return Atlas.of(f"Structure {mechanism}", [graph])
        if mechanism[:1].isdigit() and not names_a_mechanism(mechanism):
            raise InputError(f"no structure has the name {mechanism!r:.60}")
    with mechanism_of(mechanism, plugins) as given:
        return graphs.identify(given, plugins)


def names_a_mechanism(text: str) -> bool:
    """Whether it is a file's name or an entry's, and so no structure's."""
    return Path(text).suffix[1:].isalpha() or text in Catalogue()
