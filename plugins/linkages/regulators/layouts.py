"""Type synthesis of adjustable linkages: the candidate structures and their regulators."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

from mechwright.core import ENUMERATOR, Context, Graph, InputError, Plugins, Selection
from mechwright.engine import FRAME, adjustable_joints, located
from mechwright.plugins.linkages.keys import MOST_REGULATORS
from mechwright.plugins.linkages.problem_spec import ProblemSpec
from mechwright.plugins.linkages.regulators.regulators import Regulator
from mechwright.plugins.linkages.type_synthesis.arrangements import CRANK, Arrangement, Arrangements
from mechwright.plugins.linkages.type_synthesis.candidates import arrangements_by_size

MOST_ANY, MOST_NAMED = 6, 8

_ADJUSTABLE_NAME = re.compile(r"[0-9]{1,3}(-[0-9]+-[0-9]+)?-a[0-9.]{1,40}")


class LinkageLayout(NamedTuple):
    """Regulators on an arrangement of the atlas; or, without one, on the problem's structure."""

    arrangement: Arrangement | None
    regulators: tuple[Regulator, ...]

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """Restore a layout from the plain data that is sent to a worker."""
        regulators = (Regulator(link, tuple(points), *rest) for link, points, *rest in data[1])
        return cls(data[0] and Arrangement(*data[0]), tuple(regulators))


def is_entry(structure: Any) -> bool:
    """Return whether a problem's `structure` is a name of the adjustable atlas."""
    return isinstance(structure, str) and bool(_ADJUSTABLE_NAME.fullmatch(structure))


def arrangements(spec: ProblemSpec, context: Context) -> list[Arrangement]:
    """Return the arrangements of "any" structure, or of a name of the fixed atlas."""
    keys = spec.keys
    links = keys.max_links if keys.structure == "any" else int(keys.structure.partition("-")[0])
    most, place = (MOST_ANY, "max_links") if keys.structure == "any" else (MOST_NAMED, "structure")
    if (links or 0) > most:
        cause = f"with regulators to place, or for a stroke or a dwell, the limit is {most} links"
        raise InputError(cause, place=place)
    return [
        each
        for _, candidates in arrangements_by_size(spec, context, MOST_ANY)
        for each in candidates.found
    ]


def entry_layouts(spec: ProblemSpec, plugins: Plugins) -> list[LinkageLayout]:
    """Return the layouts of an adjustable atlas chain: each frame, drive and output."""
    import networkx as nx

    keys = spec.keys
    with located(place="structure"):
        size, _, joints = keys.structure.partition("-a")
        count = joints.count(".") + 1
        links = int(size.partition("-")[0]) - count
        if links > MOST_NAMED or count > MOST_REGULATORS:
            raise InputError(f"the limit is {MOST_NAMED} links and {MOST_REGULATORS} adjustments")
        if (chain := plugins.get(ENUMERATOR, "adjustable").named(keys.structure)) is None:
            raise InputError(
                f'the atlas has no "{keys.structure}". '
                '"mechwright structures adjustable --links 6" lists some that it has.'
            )
        locks: Graph = nx.Graph(adjustable_joints(chain))
        locks.add_nodes_from(chain)
        whole = {part: min(own) for own in nx.connected_components(locks) for part in own}
        mechanisms = plugins.get(ENUMERATOR, "mechanisms").structures(Selection(links=links))
        pins = [edge for edge in chain.edges if not locks.has_edge(*edge)]
        closed = nx.Graph([(whole[a], whole[b]) for a, b in pins])
        own = (each for each in mechanisms if nx.is_isomorphic(each, closed))
        candidates = Arrangements.of(own, spec.form.output, keys.dyads_only, plugins)
        found: list[LinkageLayout] = []
        for layout in _choices(candidates, locks, whole, pins):
            if layout not in found:
                found.append(layout)
        if not found:
            raise InputError(f"{keys.structure} cannot serve this task, whichever link drives it")
    keys.check_links(links)
    return found


def _choices(
    candidates: Arrangements, locks: Graph, whole: dict[int, int], pins: Sequence[tuple[int, int]]
) -> Iterator[LinkageLayout]:
    """Yield a layout for each choice of the parts that are the frame, crank and output."""
    import networkx as nx

    held = {
        part: "".join(chr(0x100 + k) for k, pin in enumerate(pins) if part in pin) for part in whole
    }
    for frame, (grounded, crank), output in itertools.product(
        whole, [*pins, *(pin[::-1] for pin in pins)], whole
    ):
        if whole[grounded] != whole[frame] or whole[output] in (whole[frame], whole[crank]):
            continue
        names = {link: str(link) for link in whole.values()}
        names |= {whole[frame]: FRAME, whole[crank]: CRANK}
        links = {names[k]: "".join(held[p] for p in whole if whole[p] == k) for k in names}
        if not (match := candidates.find(links, names[whole[output]])):
            continue
        arrangement, letters = candidates.found[match[0]], match[1]
        roots = {link: link for link in names} | {whole[k]: k for k in (frame, crank, output)}
        regulators = []
        for link, root in roots.items():
            own = {letters[pin] for pin in links[names[link]]}
            name = next(k for k, those in arrangement.links.items() if {*those} == own)
            tree = nx.bfs_tree(locks, root)
            for _, part in tree.edges:
                moved = (letters[p] for k in (part, *nx.descendants(tree, part)) for p in held[k])
                regulators.append(Regulator(name, tuple(sorted(moved)), arc=True))
        pivots = {*arrangement.links[FRAME]} & {*arrangement.links[arrangement.output]}
        if not any(r.link == arrangement.output and pivots & {*r.points} for r in regulators):
            yield LinkageLayout(
                arrangement, tuple(sorted(regulators, key=lambda r: (-len(r.points), r)))
            )
