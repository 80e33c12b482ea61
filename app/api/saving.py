"""Writing any value to a file."""

from pathlib import Path
from typing import TypeAlias

import attrs

from mechwright.api.arguments import File, installed
from mechwright.api.designs import report
from mechwright.core import Atlas, InputError, Listing, Mechanism, Problem, Report, Result
from mechwright.core.version import __version__
from mechwright.engine import Assembly, Chain
from mechwright.engine.io.files import format_of, write_file
from mechwright.engine.kinematics.analysis import Analysis
from mechwright.engine.mechanics.forces import Forces
from mechwright.engine.mechanics.tolerances import Tolerances
from mechwright.registry import Registry
from mechwright.reports import laws, pages
from mechwright.reports.laws import Laws

Saved: TypeAlias = Mechanism | Problem | Result | Analysis | Forces | Tolerances | Laws | Atlas


def save(value: Saved, path: File, *, plugins: Registry | None = None) -> None:
    """Write a file, whole or not at all, in the format its suffix names.

    `.html` is a report, and that of an analysis draws every assembly. `.svg` is a picture of its
    first design. A result's `.csv` is its first listing.
    """
    path, plugins = Path(path), plugins or installed()
    if not isinstance(value, Saved):
        raise InputError(f"expected a mechanism, a problem or a result, not {type(value).__name__}")
    page = format_of(path, plugins)
    if isinstance(value, Atlas):
        write_file(path, value, plugins)
    elif isinstance(value, Result) and page.accepts(Listing):
        save_table(report(value, plugins), path, plugins)
    elif isinstance(value, Problem) or not page.accepts(Report):
        write_file(path, value.to_data(), plugins)
    elif isinstance(value, Result):
        write_file(path, report(value, plugins), plugins)
    else:
        if isinstance(value, Mechanism):
            sheets = pages.of_mechanism(Assembly.of(value, plugins))
        elif isinstance(value, Analysis):
            sheets = pages.of_assemblies(Chain.of(value.mechanism, plugins))
        elif isinstance(value, Forces):
            sheets = pages.of_forces(value)
        elif isinstance(value, Laws):
            sheets = laws.report_of(value)
        else:
            sheets = pages.of_tolerances(value)
        write_file(path, attrs.evolve(sheets, footer=f"Mechwright {__version__}"), plugins)


def save_table(described: Report, path: Path, plugins: Registry) -> None:
    """Write the first listing of a result's report."""
    if not described.listings:
        raise InputError("this result has no table to save", source=str(path))
    write_file(path, described.listings[0], plugins)
