"""What each command does, and how its errors become exit statuses."""

import json
import re
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import attrs
import click

from mechwright import api
from mechwright.accuracy import Tolerances
from mechwright.checkpoint import in_cache
from mechwright.cli import listings, tables
from mechwright.cli.terminal import logged, progress_display, say
from mechwright.core import (
    ENUMERATOR,
    FORMAT,
    Atlas,
    Chain,
    Design,
    InputError,
    Mechanism,
    MechwrightError,
    NoDesignError,
    Plan,
    Problem,
    Report,
    Result,
    located,
    quoted,
    unknown,
)
from mechwright.core.files import check_writable, write_file
from mechwright.dynamics import Forces
from mechwright.laws import report_of
from mechwright.ranges import CHANGES

Found = TypeVar("Found", Forces, Tolerances)

_STOPPED = 130
_MOST_ROWS = 2_000_000  # steps times points and links, in the JSON of an analysis


def run(command: Callable[..., int | None], options: Mapping[str, Any]) -> int:
    """A command's exit status."""
    try:
        with logged():
            return command(**options) or 0
    except MechwrightError as error:
        say(f"Error: {error}")
        return 1 if isinstance(error, NoDesignError) else 2


def solve(
    problem: Path,
    seed: int | None,
    designs: int | None,
    output: Path | None,
    page: Path | None,
    workers: int | None,
    scheduler: str | None,
    checkpoint: Path | None,
    as_json: bool,
) -> int:
    """Files are checked before the search, and written before anything is printed."""
    given = api.load(problem)
    if designs and isinstance(given, Result):
        given = attrs.evolve(given, problem=given.problem.replace(designs=designs))
    elif designs and isinstance(given, Problem):
        given = given.replace(designs=designs)
    _check_outputs(problem, {dict: output, Report: page})
    if workers is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, but not both")
    if checkpoint and checkpoint.resolve() in [path.resolve() for path in (output, page) if path]:
        raise InputError("the checkpoint needs a file of its own", source=str(checkpoint))
    cached = None if checkpoint else in_cache(problem, seed or 0)
    with _first_interrupt() as interrupted, located(source=str(problem)):
        try:
            with progress_display() as progress:
                result = api.solve(
                    given,
                    seed=seed,
                    progress=progress,
                    stop=interrupted.is_set,
                    workers=workers if scheduler is None else scheduler,
                    checkpoint=checkpoint or cached,
                )
        except NoDesignError:
            if interrupted.is_set():
                raise KeyboardInterrupt from None
            _forget(cached)
            raise
        _hand_over(result, output, page, as_json)
    if not result.interrupted:
        _forget(cached)
    elif (kept := checkpoint or cached) and kept.exists():
        say("Run the same command again to go on from here.")
    return _STOPPED if result.interrupted else 0


def report(result: Path, page: Path | None) -> None:
    """Print a saved result, and write its page."""
    given = api.load(result)
    _check_outputs(result, {Report: page})
    with located(source=str(result)):
        if not isinstance(given, Result):
            raise InputError('expected a result, as "mechwright solve -o" saves one')
        _present(given, page, tabled=True)


def analyze(
    mechanism: Path, design: int | None, assembly: int | None, steps: int, as_json: bool
) -> None:
    """A broken chain is reported, and is no error."""
    with located(source=str(mechanism)):
        given = _mechanism(mechanism, design)
        if as_json and steps > (most := _MOST_ROWS // (len(given.owners) + len(given.links))):
            raise InputError(f"for this mechanism, --json gives at most {most} steps")
        analysis = api.analyze(_assembled(given, assembly), steps)
        if assembly:  # keep the numbers that the file's own assembly gives them
            analysis = attrs.evolve(analysis, chain=Chain.of(given, api.installed()))
        if as_json:
            _print_json(analysis.to_data())
            changes = [CHANGES] * analysis.changes_assembly
            for message in [*(gap.message for gap in analysis.breaks), *changes]:
                say(f"{mechanism}: {message}")
        else:
            tables.print_analysis(analysis)


def assemblies(mechanism: Path, design: int | None, page: Path | None, as_json: bool) -> None:
    """The file's own assembly comes first."""
    with located(source=str(mechanism)):
        given = _mechanism(mechanism, design)
        _check_outputs(mechanism, {Report: page})
        found = api.assemblies(given)
        if page:
            api.save(api.analyze(given, 1), page)
    if as_json:
        rows = [{"points": {**m.links["frame"], **m.assembly}, "signs": m.signs} for m in found]
        _print_json({"assemblies": rows})
    else:
        tables.print_assemblies(found)
    _saved(page)


def forces(
    mechanism: Path,
    design: int | None,
    assembly: int | None,
    speed: float | None,
    steps: int,
    page: Path | None,
    as_json: bool,
) -> None:
    """A dead point is noted, and is no error."""
    with located(source=str(mechanism)):
        given = _assembled(_mechanism(mechanism, design), assembly)
        _check_outputs(mechanism, {Report: page})
        _deliver(api.forces(given, steps, speed=speed), tables.print_forces, page, as_json)


def tolerances(
    mechanism: Path,
    design: int | None,
    assembly: int | None,
    own: tuple[str, ...],
    page: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """A result's design is taken with its output and its stretch of the drive."""
    with located(source=str(mechanism)):
        given = _chosen(mechanism, design)
        if isinstance(given, Design):
            given = attrs.evolve(given, mechanism=_assembled(given.mechanism, assembly))
        else:
            given = _assembled(given, assembly)
        _check_outputs(mechanism, {Report: page})
        found = api.tolerances(given, dimensions=dict(map(_setting, own)), **options)
        _deliver(found, tables.print_tolerances, page, as_json)


def round_dimensions(
    given: Path,
    step: float,
    angle_step: float,
    design: int,
    watch: str | None,
    output: Path | None,
    page: Path | None,
    as_json: bool,
) -> None:
    """Files are checked before the search, and written before anything is printed."""
    value = api.load(given)
    _check_outputs(given, {dict: output, Report: page})
    with located(source=str(given)):
        with progress_display() as progress:
            result = api.round_dimensions(
                value,
                step,
                angle_step=angle_step,
                design=design - 1,
                output=watch,
                progress=progress,
            )
        _hand_over(result, output, page, as_json)


def export(result: Path, output: Path, design: int, **options: Any) -> None:
    """It says what was written, and how finely."""
    _check_outputs(result, {Plan: output})
    plan = api.export(result, output, design=design - 1, **options)
    say(
        f"Saved {quoted(plan.curves)} to {output}: {len(plan.angle)} points each, "
        f"to a chord error of {plan.chord_error:g} {plan.unit}."
    )


def laws(names: tuple[str, ...], page: Path | None, as_json: bool) -> None:
    """The page has the table too."""
    if page:
        check_writable(page, Report, api.installed())
    found = api.compare_laws(names)
    if page:
        api.save(found, page)
    if as_json:
        _print_json(found.to_data())
    else:
        tables.print_report(report_of(found))
    _saved(page)


def structures(
    kind: str,
    design: int | None,
    count: bool,
    graph6: bool,
    output: Path | None,
    as_json: bool,
    **selection: Any,
) -> None:
    """A list is printed as it is made, so that one of any length takes no memory."""
    if graph6 and (count or as_json):
        raise InputError("--graph6 goes with neither --count nor --json")
    _check_outputs(Path(kind), {Atlas: output})
    atlas = _atlas(kind, design, selection)
    if output:
        api.save(atlas, output)
        say(f"Saved {atlas.count:,} structure{'s' * (atlas.count != 1)} to {output}")
    if count:
        _print_json({"count": atlas.count} if as_json else atlas.count)
    elif graph6:
        write = api.installed().get(FORMAT, "g6").write
        for graph in atlas:
            print(write(Atlas.of(atlas.title, [graph])).decode(), end="")
    elif as_json:
        listings.print_json(atlas)
    elif not output:
        listings.print_lines(atlas)


def plugins(as_json: bool) -> None:
    """A broken plugin is listed with its error."""
    rows = api.installed().describe()
    if as_json:
        _print_json({"plugins": [row._asdict() for row in rows]})
    else:
        tables.print_plugins(rows)
    for error in dict.fromkeys(row.error for row in rows if row.error):
        say(f"Warning: {error}")


def _forget(checkpoint: Path | None) -> None:
    if checkpoint:
        checkpoint.unlink(missing_ok=True)


def _atlas(kind: str, design: int | None, selection: dict[str, Any]) -> Atlas:
    """The structures of a kind, the one of a name, or those of the mechanism in a file."""
    given = {
        key: value for key, value in selection.items() if value is not None and value is not False
    }
    if (file := Path(kind).suffix[1:].isalpha()) or kind[:1].isdigit():
        if given:
            raise InputError(f"--{min(given)} goes with a kind of structure, and not with one")
        if not file:
            return api.identify(kind)
        with located(source=kind):
            return api.identify(_mechanism(Path(kind), design))
    if kind.rpartition(":")[2] not in (kinds := api.installed().all(ENUMERATOR)):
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


def _mechanism(path: Path, design: int | None) -> Mechanism:
    given = _chosen(path, design)
    return given.mechanism if isinstance(given, Design) else given


def _assembled(mechanism: Mechanism, number: int | None) -> Mechanism:
    if number is None:
        return mechanism
    if number > len(found := api.assemblies(mechanism)):
        raise InputError(f"it has {len(found)} assemblies, so no assembly {number}")
    return found[number - 1]


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f'write it as "NAME=0.02", not {text!r:.60}', place="--set") from None


def _chosen(path: Path, design: int | None) -> Mechanism | Design:
    given = api.load(path)
    if isinstance(given, Result):
        if (design or 1) > len(given.designs):
            raise InputError(f"it has {len(given.designs)} designs, so no design {design}")
        return given.designs[(design or 1) - 1]
    if not isinstance(given, Mechanism):
        raise InputError('this is a problem, not a mechanism: try "mechwright solve"')
    if design:
        raise InputError("--design picks from a result, and this is a single mechanism")
    return given


def _check_outputs(source: Path, outputs: Mapping[type, Path | None]) -> None:
    for kind, path in outputs.items():
        if path:
            check_writable(path, kind, api.installed())
            if path.exists() and source.exists() and path.samefile(source):
                raise InputError("this is the input, and would be overwritten", source=str(path))


def _present(result: Result, page: Path | None, *, tabled: bool) -> None:
    if page or tabled:
        sheets = api.report(result, api.installed())
        if page:
            write_file(page, sheets, api.installed())
        if tabled:
            tables.print_report(sheets)
    _saved(page)


def _hand_over(result: Result, output: Path | None, page: Path | None, as_json: bool) -> None:
    if output:
        api.save(result, output)
    _present(result, page, tabled=not as_json)
    if as_json:
        _print_json(result.to_data())
    if output:
        say(f"Result saved to {output}")


def _deliver(found: Found, show: Callable[[Found], None], page: Path | None, as_json: bool) -> None:
    if page:
        api.save(found, page)
    if as_json:
        _print_json(found.to_data())
        for note in found.notes:
            say(note)
    else:
        show(found)
    _saved(page)


def _saved(page: Path | None) -> None:
    if page:
        say(f"Report saved to {page}")


def _print_json(data: object) -> None:
    click.echo(json.dumps(data, allow_nan=False))


@contextmanager
def _first_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets an event. The second acts as usual."""
    event = threading.Event()

    def note(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, before)
