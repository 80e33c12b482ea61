"""Writing a design for CAD, for a workshop, or as a moving picture."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from mechwright.api.arguments import File, design_of, installed, opened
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
from mechwright.engine.kinematics.drive_range import course, cycle
from mechwright.registry import Registry
from mechwright.registry.hooks import implements
from mechwright.reports.drafting import Drafter
from mechwright.reports.pages import motion_table

_TRACED = 721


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
    """Write a linkage or a cam as the suffix says, and return a cam's curves.

    `.dxf` and `.svg` are drawings at true scale, with pins' holes of diameter `hole` in bars of
    that `width`. `.gif`, or `.svg` with `animate`, is a moving picture. `.csv` is a linkage's
    motion in so many `steps`, or a cam's curves. `.toml` and `.json` are mechanism files.

    No chord of a cam is further from its curve than `chord_error`, by default about 0.001 mm.
    `cutter` is the cutter's radius, by default the roller's.
    """
    plugins, path = plugins or installed(), Path(path)
    check_writable(path, (Draft, Plan, Plot, Report, dict), plugins)
    target = format_of(path, plugins)
    sizes = {"hole": _size(hole, "hole"), "width": _size(width, "width")}
    cutting = {"chord_error": chord_error, "cutter": cutter}
    options: dict[str, Any] = {"steps": steps, **sizes, **cutting}

    def only(what: str, *allowed: str) -> None:
        for name, option in options.items():
            if option is not None and name not in allowed:
                raise InputError(f"it does not go with {what}", place=name)

    with opened(given, plugins) as value:
        if isinstance(value, Result):
            value = attrs.evolve(value, designs=(design_of(value, design),))
        elif not isinstance(value, Mechanism | Design):
            what = type(value).__name__.lower()
            raise InputError(
                f'expected a result, as "solve" gives one, or a mechanism, not a {what}'
            )
        elif design:
            raise InputError("it picks from a result, and this is a single one", place="design")
        if animate or (target.accepts(Report) and not target.accepts(Draft)):
            only("a moving picture")
            check_writable(path, Report, plugins)
            save(value.mechanism if isinstance(value, Design) else value, path, plugins=plugins)
            return None
        if isinstance(value, Result) and implements(task := plugins.get(TASK, value.task), "plan"):
            only("a cam", *cutting)
            drawn = target.accepts(Draft) and not target.accepts(Plan)
            check_writable(path, Draft if drawn else Plan, plugins)
            chord_error, cutter = (
                None if v is None else structure(v, float, k) for k, v in cutting.items()
            )
            plan = task.plan(value.problem, value.best, chord_error, cutter, plugins)
            write_file(path, Draft.of(plan) if drawn else plan, plugins)
            return plan
        value = value.best if isinstance(value, Result) else value
        assembly = Assembly.of(value.mechanism if isinstance(value, Design) else value, plugins)
        if target.accepts(dict):
            only("a mechanism's file")
        elif target.accepts(Plot):
            only("a table", "steps")
        else:
            only("a linkage's drawing", *sizes)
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
    """What a format is given of a linkage: its keys, its motion, or its drawing."""
    mechanism = assembly.mechanism
    if target.accepts(dict):
        return mechanism.to_data()
    if target.accepts(Plot):
        return motion_table(mechanism, assembly.motion(cycle(assembly, steps)))
    start = assembly.motion(np.array([mechanism.drive.start]))
    motion = assembly.motion(np.linspace(*course(assembly).reach, _TRACED))
    return Drafter(mechanism, start, motion, hole, width).draft()


def _size(given: float | None, name: str) -> float | None:
    if given is not None and not structure(given, float, name) >= 1e-9:
        raise InputError(f"it must be above 0, not {given:g}", place=name)
    return given
