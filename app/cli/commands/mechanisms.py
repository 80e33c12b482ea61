"""The commands that analyze one mechanism."""

import re
from pathlib import Path
from typing import Any

import attrs

from mechwright import api
from mechwright.api.arguments import mechanism_in
from mechwright.api.settings import Setting, assembly_at
from mechwright.cli import analyses
from mechwright.cli.commands.files import announce_report, check_outputs, load_design, print_json
from mechwright.cli.terminal import say
from mechwright.core import Design, InputError, Mechanism, Report
from mechwright.engine import FRAME, located
from mechwright.engine.kinematics.drive_range import CHANGES_ASSEMBLY
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.reports.phrases import setting_notes

_MOST_ROWS = 2_000_000  # steps times points and links, in the JSON of an analysis


def analyze(
    mechanism: Path,
    design: int | None,
    assembly: int | None,
    setting: tuple[str, ...],
    outputs: tuple[str, ...],
    steps: int,
    as_json: bool,
) -> None:
    """Print a kinematic analysis. A chain that breaks is reported, and is not an error."""
    with located(source=str(mechanism)):
        given, parsed = load_design(mechanism, design), _parse_setting(setting)
        linkage = mechanism_in(given)
        if as_json and steps > (most := _MOST_ROWS // (len(linkage.owners) + len(linkage.links))):
            raise InputError(f"for this mechanism, --json gives at most {most} steps")
        analysis = api.analyze(
            _in_assembly(given, assembly), steps, outputs=outputs, setting=parsed
        )
        if assembly:  # go on numbering the assemblies from the file's own
            with assembly_at(given, parsed, None) as (own, _):
                analysis = attrs.evolve(analysis, chain=own.chain)
        if not as_json:
            analyses.print_analysis(analysis, setting_notes(analysis.mechanism))
            return
        print_json(analysis.to_data())
    notes = [gap.message for gap in analysis.breaks]
    if analysis.changes_assembly:
        notes.append(CHANGES_ASSEMBLY)
    for note in notes:
        say(f"{mechanism}: {note}")


def assemblies(mechanism: Path, design: int | None, page: Path | None, as_json: bool) -> None:
    """List the assembly modes, with the file's own first."""
    with located(source=str(mechanism)):
        given = mechanism_in(load_design(mechanism, design))
        check_outputs(mechanism, {Report: page})
        found = api.assemblies(given)
        if page:
            api.save(api.analyze(given, 1), page)
    if as_json:
        rows = [{"points": {**m.links[FRAME], **m.assembly}, "signs": m.signs} for m in found]
        print_json({"assemblies": rows})
    else:
        analyses.print_assemblies(found)
    announce_report(page)


def forces(
    mechanism: Path,
    design: int | None,
    assembly: int | None,
    setting: tuple[str, ...],
    page: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Print a force analysis. A dead point is noted, and is not an error."""
    with located(source=str(mechanism)):
        given = _in_assembly(load_design(mechanism, design), assembly)
        check_outputs(mechanism, {Report: page})
        _deliver(api.forces(given, setting=_parse_setting(setting), **options), page, as_json)


def tolerances(
    mechanism: Path,
    design: int | None,
    assembly: int | None,
    setting: tuple[str, ...],
    own: tuple[str, ...],
    page: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Print a tolerance analysis. A result's design has its own output and drive range."""
    with located(source=str(mechanism)):
        given = _in_assembly(load_design(mechanism, design), assembly)
        check_outputs(mechanism, {Report: page})
        dimensions = _parse_values(own, "--set", '"NAME=0.02"')
        parsed = _parse_setting(setting)
        found = api.tolerances(given, dimensions=dimensions, setting=parsed, **options)
        _deliver(found, page, as_json)


def _in_assembly(given: Mechanism | Design, number: int | None) -> Mechanism | Design:
    """Put a mechanism or a design into the assembly mode with this number, counted from 1."""
    if number is None:
        return given
    modes = api.assemblies(mechanism_in(given))
    if number > len(modes):
        raise InputError(f"it has {len(modes)} assemblies, so no assembly {number}")
    mode = modes[number - 1]
    return attrs.evolve(given, mechanism=mode) if isinstance(given, Design) else mode


def _parse_setting(texts: tuple[str, ...]) -> Setting:
    """Convert the values of --setting to a run's index, or to adjustments' values by name."""
    if len(texts) == 1 and re.fullmatch(r"0*[1-9][0-9]{0,17}", texts[0]):
        return int(texts[0]) - 1
    if len(texts) > 1 and any(text.isdigit() for text in texts):
        raise InputError("a run's number cannot go with another setting", place="--setting")
    return _parse_values(texts, "--setting", '"NAME=30", or give the number of a run, from 1')


def _parse_values(texts: tuple[str, ...], flag: str, form: str) -> dict[str, float]:
    """Parse texts of the form NAME=VALUE."""
    values = {}
    for text in texts:
        try:
            name, value = text.rsplit("=", 1)
            values[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"write it as {form}, not {text!r:.60}", place=flag) from None
    return values


def _deliver(found: Forces | Tolerances, page: Path | None, as_json: bool) -> None:
    if page:
        api.save(found, page)
    if as_json:
        print_json(found.to_data())
        for note in found.notes:
            say(note)
    elif isinstance(found, Forces):
        analyses.print_forces(found)
    else:
        analyses.print_tolerances(found)
    announce_report(page)
