"""The commands that list structures, motion laws and plugins."""

import re
from pathlib import Path
from typing import Any

from mechwright import api
from mechwright.api.arguments import mechanism_in
from mechwright.api.atlases import names_a_mechanism
from mechwright.cli import listings, tables
from mechwright.cli.commands.files import announce_report, check_outputs, load_design, print_json
from mechwright.cli.terminal import say
from mechwright.core import ENUMERATOR, FORMAT, Atlas, InputError, Report
from mechwright.engine import located, unknown
from mechwright.engine.io.files import check_writable
from mechwright.reports.laws import report_of
from mechwright.reports.phrases import counted


def structures(
    kind: str,
    design: int | None,
    count: bool,
    graph6: bool,
    output: Path | None,
    as_json: bool,
    **selection: Any,
) -> None:
    """Count, print or save structures. A list is printed as it is generated, to save memory."""
    if graph6 and (count or as_json):
        raise InputError("--graph6 goes with neither --count nor --json")
    check_outputs(Path(kind), {Atlas: output})
    atlas = _atlas(kind, design, selection)
    if output:
        api.save(atlas, output)
        say(f"Saved {counted(atlas.count, 'structure')} to {output}")
    if count:
        print_json({"count": atlas.count} if as_json else atlas.count)
    elif graph6:
        write = api.installed().get(FORMAT, "g6").write
        for graph in atlas:
            print(write(Atlas.of(atlas.title, [graph])).decode(), end="")
    elif as_json:
        listings.print_json(atlas)
    elif not output:
        listings.print_lines(atlas)


def laws(names: tuple[str, ...], page: Path | None, as_json: bool) -> None:
    """Compare motion laws. The report has both the table and the plots."""
    if page:
        check_writable(page, Report, api.installed())
    found = api.compare_laws(names)
    if page:
        api.save(found, page)
    if as_json:
        print_json(found.to_data())
    else:
        tables.print_report(report_of(found))
    announce_report(page)


def plugins(kind: str | None, as_json: bool) -> None:
    """List the plugins. A broken one is listed with its error, which is also given as a warning."""
    rows = api.installed().describe(kind)
    if as_json:
        print_json({"plugins": [row._asdict() for row in rows]})
    else:
        listings.print_plugins(rows)
    for error in dict.fromkeys(row.error for row in rows if row.error):
        say(f"Warning: {error}")


def _atlas(kind: str, design: int | None, selection: dict[str, Any]) -> Atlas:
    """Return the structures of a kind, the one with a name, or those of a file's mechanism."""
    given = {key: v for key, v in selection.items() if v is not None and v is not False}
    kinds = api.installed().all(ENUMERATOR)
    file = kind not in kinds and names_a_mechanism(kind)
    if file or kind[:1].isdigit():
        if given:
            cause = f"--{min(given)} goes with a kind of structure, and not with a single one"
            raise InputError(cause)
        if not file:
            return api.identify(kind)
        with located(source=kind):
            return api.identify(mechanism_in(load_design(Path(kind), design)))
    if kind.rpartition(":")[2] not in kinds:
        raise InputError(unknown("kind of structure", kind, kinds))
    if design:
        raise InputError("--design goes with a result, and not with a kind of structure")
    if "links" not in given:
        raise InputError(f'say how many links, as in "mechwright structures {kind} --links 8"')
    if (text := given.get("assortment")) is not None:
        if not re.fullmatch(r"\s*[0-9]{1,4}([\s,]+[0-9]{1,4})*\s*", text):
            raise InputError(f'write it as "5,2,1", not {text!r:.60}', place="--assortment")
        given["assortment"] = [int(number) for number in text.replace(",", " ").split()]
    return api.structures(kind, **given)
