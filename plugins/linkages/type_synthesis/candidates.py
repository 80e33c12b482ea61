"""Which structures a problem leaves open: all up to a size, or one entry of the atlas."""

import re
from collections.abc import Iterator
from typing import Any

from mechwright.core import (
    ENUMERATOR,
    Context,
    Graph,
    InputError,
    NoDesignError,
    Progress,
    Selection,
)
from mechwright.engine import located, unknown
from mechwright.plugins.linkages.keys import Keys
from mechwright.plugins.linkages.problem_spec import ProblemSpec
from mechwright.plugins.linkages.type_synthesis.arrangements import Arrangements

_USUAL_LINKS, _MOST_LINKS = 8, 10
_FEW = 100
_ATLAS_NAME = re.compile(r"([0-9]{1,3})(-[0-9]+-[0-9]+)?(-f[0-9]+)?")


def is_open(structure: Any) -> bool:
    """Return whether a problem's `structure` leaves at least the drive and the output open."""
    return isinstance(structure, str) and bool(
        structure == "any" or _ATLAS_NAME.fullmatch(structure)
    )


def arrangements_by_size(
    spec: ProblemSpec, context: Context, usual: int = _USUAL_LINKS
) -> Iterator[tuple[int, Arrangements]]:
    """Yield each number of links to be searched, ascending, with its candidate arrangements."""
    keys, plugins = spec.keys, context.plugins
    enumerator = plugins.get(ENUMERATOR, "mechanisms")
    named = _ATLAS_NAME.fullmatch(keys.structure)
    most = int(named[1]) if named else keys.max_links or usual
    _check(spec, most, "structure" if named else "max_links")
    for links in [most] if named else range(4, most + 1, 2):
        with located(place="structure"):
            mechanisms = list(enumerator.structures(Selection(links=links)))
            own = [
                m for m in mechanisms if keys.structure in ("any", m.name, m.name.split("-f")[0])
            ]
            if not own:
                raise InputError(unknown("structure", keys.structure, (m.name for m in mechanisms)))
            candidates = Arrangements.of(
                _announced(own, context), spec.form.output, keys.dyads_only, plugins
            )
            if not candidates.found and not context.stopped():
                too_large = "it has a larger group than dyads_only allows, or "
                raise NoDesignError(
                    f"{keys.structure} cannot serve a {spec.form.task}: whichever link drives it, "
                    + (too_large if keys.dyads_only else "")
                    + "some links do not move the output, so a smaller structure does the same"
                )
        if candidates.found:
            yield links, candidates


def _announced(mechanisms: list[Graph], context: Context) -> Iterator[Graph]:
    """Yield mechanisms, with progress and a chance to stop: ten links take a minute."""
    for k, graph in enumerate(mechanisms):
        if len(mechanisms) > _FEW:
            if context.stopped():
                return
            context.report(Progress(f"{len(graph)} links: arranging", k / len(mechanisms)))
        yield graph


def _check(spec: ProblemSpec, links: int, place: str) -> None:
    keys = spec.keys
    if links > _MOST_LINKS:
        raise InputError(
            f"{links} links are past the limit of {_MOST_LINKS}. Ten take some 40 minutes on two "
            "cores, and each two more would take over fifty times as long.",
            place=place,
        )
    keys.check_links(links)
    check_unnamed(keys)


def check_unnamed(keys: Keys) -> None:
    """Refuse the keys that need one structure."""
    naming: dict[str, object] = {
        "hold": keys.hold,
        "output": keys.output,
        "regulators": keys.regulators,
        "limits.pivots": keys.limits.pivots,
    }
    naming |= {"limits.lengths": keys.limits.lengths, "limits.tracer_box": keys.limits.tracer_box}
    for key, value in naming.items():
        if value:
            cause = f'it names the parts of one structure, so it cannot go with "{keys.structure}"'
            raise InputError(cause, place=key)
