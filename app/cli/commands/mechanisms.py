"""The commands that study one mechanism."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import attrs

from mechwright import api
from mechwright.cli import findings
from mechwright.cli.commands.files import check_outputs, chosen, mechanism_in, print_json, saved
from mechwright.cli.terminal import say
from mechwright.core import Design, InputError, Mechanism, Report
from mechwright.engine import Chain, located
from mechwright.engine.kinematics.drive_range import CHANGES
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Tolerances

Found = TypeVar("Found", Forces, Tolerances)

_MOST_ROWS = 2_000_000  # steps times points and links, in the JSON of an analysis


def analyze(
    mechanism: Path, design: int | None, assembly: int | None, steps: int, as_json: bool
) -> None:
    """A broken chain is reported, and is no error."""
    with located(source=str(mechanism)):
        given = mechanism_in(mechanism, design)
        if as_json and steps > (most := _MOST_ROWS // (len(given.owners) + len(given.links))):
            raise InputError(f"for this mechanism, --json gives at most {most} steps")
        analysis = api.analyze(_assembled(given, assembly), steps)
        if assembly:  # keep the numbers that the file's own assembly gives them
            analysis = attrs.evolve(analysis, chain=Chain.of(given, api.installed()))
        if as_json:
            print_json(analysis.to_data())
            changes = [CHANGES] * analysis.changes_assembly
            for message in [*(gap.message for gap in analysis.breaks), *changes]:
                say(f"{mechanism}: {message}")
        else:
            findings.print_analysis(analysis)


def assemblies(mechanism: Path, design: int | None, page: Path | None, as_json: bool) -> None:
    """The file's own assembly comes first."""
    with located(source=str(mechanism)):
        given = mechanism_in(mechanism, design)
        check_outputs(mechanism, {Report: page})
        found = api.assemblies(given)
        if page:
            api.save(api.analyze(given, 1), page)
    if as_json:
        rows = [{"points": {**m.links["frame"], **m.assembly}, "signs": m.signs} for m in found]
        print_json({"assemblies": rows})
    else:
        findings.print_assemblies(found)
    saved(page)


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
        given = _assembled(mechanism_in(mechanism, design), assembly)
        check_outputs(mechanism, {Report: page})
        _deliver(api.forces(given, steps, speed=speed), findings.print_forces, page, as_json)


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
        given = chosen(mechanism, design)
        if isinstance(given, Design):
            given = attrs.evolve(given, mechanism=_assembled(given.mechanism, assembly))
        else:
            given = _assembled(given, assembly)
        check_outputs(mechanism, {Report: page})
        found = api.tolerances(given, dimensions=dict(map(_setting, own)), **options)
        _deliver(found, findings.print_tolerances, page, as_json)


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


def _deliver(found: Found, show: Callable[[Found], None], page: Path | None, as_json: bool) -> None:
    if page:
        api.save(found, page)
    if as_json:
        print_json(found.to_data())
        for note in found.notes:
            say(note)
    else:
        show(found)
    saved(page)
