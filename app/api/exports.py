"""Exporting a design for CAD, for the workshop, or as an animation."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from mechwright.api.arguments import File, design_of, installed, mechanism_in, opened
from mechwright.api.mechanisms import MAX_FORCE_STEPS, checked_steps
from mechwright.api.saving import save
from mechwright.core import (
    TASK,
    Design,
    Draft,
    Format,
    InputError,
    Mechanism,
    Plan,
    Plot,
    Report,
    Result,
    structure,
)
from mechwright.engine import Assembly
from mechwright.engine.io.files import check_writable, format_of, write_file
from mechwright.engine.kinematics.drive_range import cycle_steps, drive_range_of
from mechwright.registry import Registry
from mechwright.registry.hooks import implements
from mechwright.reports.drafting import Drafter
from mechwright.reports.pages import motion_table

_PATH_STEPS = 721


def export(
    given: File | Result | Design | Mechanism,
    path: File,
    *,
    design: int = 0,
    animate: bool = False,
    steps: int | None = None,
    hole: float | None = None,
    width: float | None = None,
    chord_error: float | None = None,
    cutter: float | None = None,
    plugins: Registry | None = None,
) -> Plan | None:
    """Write a linkage or a cam as a drawing, a table, an animation or a mechanism file.

    Args:
        given: A `Result`, a `Design` or a `Mechanism`, a file that holds one, or a name in the
            catalogue. A cam needs its result.
        path: The file to write. `.dxf` and `.svg` are drawings at true scale, and `.gif` is an
            animation. `.csv` is a linkage's motion or a cam's curves. `.toml` and `.json` are
            mechanism files.
        design: The index, from 0, of the result's design to write.
        animate: Make an `.svg` an animation, in place of a drawing.
        steps: The number of rows in a linkage's `.csv`. The default is 360.
        hole: The diameter of the pin holes in a linkage's drawing, in its unit. By default it suits
            the size of the linkage.
        width: The width of the bars in that drawing. The default is 2.5 hole diameters.
        chord_error: The greatest distance between a cam's curve and the chords that stand for it,
            in the cam's unit. The default is about 0.001 mm.
        cutter: The radius of the cutter for a cam's tool path. By default it is the roller's.
        plugins: The `Registry` to use. By default it holds the installed plugins.

    Returns:
        The cam's curves as a `Plan`, if they were written. Otherwise None.

    Raises:
        InputError: If the file cannot be written, or an option does not apply to its format.

    Example:
        >>> import mechwright as mw
        >>> from pathlib import Path
        >>> mw.export("examples/slider-crank.toml", "motion.csv", steps=12)
        >>> len(Path("motion.csv").read_text("utf-8").splitlines())  # with the headings
        13
    """
    plugins, path = plugins or installed(), Path(path)
    check_writable(path, (Draft, Plan, Plot, Report, dict), plugins)
    target = format_of(path, plugins)
    sizes = {"hole": _checked_size(hole, "hole"), "width": _checked_size(width, "width")}
    cutting = {"chord_error": chord_error, "cutter": cutter}
    options: dict[str, Any] = {"steps": steps, **sizes, **cutting}

    def allow_only(what: str, *allowed: str) -> None:
        for name, option in options.items():
            if option is not None and name not in allowed:
                raise InputError(f"it does not go with {what}", place=name)

    with opened(given, plugins) as value:
        if isinstance(value, Result):
            value = attrs.evolve(value, designs=(design_of(value, design),))
        elif not isinstance(value, Mechanism | Design):
            expected = 'expected a result, as "solve" gives one, or a mechanism'
            raise InputError(f"{expected}, not a {type(value).__name__.lower()}")
        elif design:
            raise InputError("it picks from a result, and this is a single one", place="design")
        if animate or (target.accepts(Report) and not target.accepts(Draft)):
            allow_only("a moving picture")
            check_writable(path, Report, plugins)
            save(mechanism_in(value), path, plugins=plugins)
            return None
        if isinstance(value, Result) and implements(task := plugins.get(TASK, value.task), "plan"):
            allow_only("a cam", *cutting)
            drawn = target.accepts(Draft) and not target.accepts(Plan)
            check_writable(path, Draft if drawn else Plan, plugins)
            chord_error, cutter = (
                None if v is None else structure(v, float, k) for k, v in cutting.items()
            )
            plan = task.plan(value.problem, value.best, chord_error, cutter, plugins)
            write_file(path, Draft.of(plan) if drawn else plan, plugins)
            return plan
        value = value.best if isinstance(value, Result) else value
        assembly = Assembly.of(mechanism_in(value), plugins)
        if target.accepts(dict):
            allow_only("a mechanism's file")
        elif target.accepts(Plot):
            allow_only("a table", "steps")
        else:
            allow_only("a linkage's drawing", *sizes)
        count = checked_steps(360 if steps is None else steps, MAX_FORCE_STEPS)
        write_file(path, linkage_for(target, assembly, count, **sizes), plugins)
    return None


def linkage_for(
    target: Format,
    assembly: Assembly,
    steps: int = 360,
    hole: float | None = None,
    width: float | None = None,
) -> object:
    """Convert a linkage to what a format accepts: its keys, a table of its motion, or a drawing."""
    mechanism = assembly.mechanism
    if target.accepts(dict):
        return mechanism.to_data()
    if target.accepts(Plot):
        return motion_table(mechanism, assembly.motion(cycle_steps(assembly, steps)))
    start = assembly.motion(np.array([mechanism.drive.start]))
    motion = assembly.motion(np.linspace(*drive_range_of(assembly).reach, _PATH_STEPS))
    return Drafter(mechanism, start, motion, hole, width).draft()


def _checked_size(given: float | None, name: str) -> float | None:
    if given is not None and not structure(given, float, name) >= 1e-9:
        raise InputError(f"it must be above 0, not {given:g}", place=name)
    return given
