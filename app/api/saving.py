"""Saving any of the public values to a file."""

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
    """Write a value to a file, in the format that the suffix names.

    The file is written whole or not at all.

    Args:
        value: A `Mechanism`, `Problem`, `Result`, `Analysis`, `Forces`, `Tolerances`, `Laws` or
            `Atlas`.
        path: The file to write. `.toml` and `.json` hold the value's data. `.html` is a report,
            which for an analysis draws every assembly mode. `.svg` and `.gif` are pictures of the
            report's first design. A result's `.csv` is its first table.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Raises:
        InputError: If the format cannot hold the value, or the file cannot be written.

    Example:
        >>> import mechwright as mw
        >>> mechanism = mw.load("examples/hoecken.toml")
        >>> mw.save(mechanism, "copy.json")
        >>> mw.load("copy.json") == mechanism
        True
    """
    path, plugins = Path(path), plugins or installed()
    if not isinstance(value, Saved):
        raise InputError(f"expected a mechanism, a problem or a result, not {type(value).__name__}")
    target = format_of(path, plugins)
    if isinstance(value, Atlas):
        write_file(path, value, plugins)
    elif isinstance(value, Result) and target.accepts(Listing):
        save_table(report(value, plugins), path, plugins)
    elif isinstance(value, Problem) or not target.accepts(Report):
        write_file(path, value.to_data(), plugins)
    elif isinstance(value, Result):
        write_file(path, report(value, plugins), plugins)
    else:
        if isinstance(value, Mechanism):
            document = pages.of_mechanism(Assembly.of(value, plugins))
        elif isinstance(value, Analysis):
            document = pages.of_assemblies(Chain.of(value.mechanism, plugins))
        elif isinstance(value, Forces):
            document = pages.of_forces(value)
        elif isinstance(value, Laws):
            document = laws.report_of(value)
        else:
            document = pages.of_tolerances(value)
        write_file(path, attrs.evolve(document, footer=f"Mechwright {__version__}"), plugins)


def save_table(document: Report, path: Path, plugins: Registry) -> None:
    """Write the first table of a result's report."""
    if not document.listings:
        raise InputError("this result has no table to save", source=str(path))
    write_file(path, document.listings[0], plugins)
