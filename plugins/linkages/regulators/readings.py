"""Reading a saved adjustable mechanism at rows of settings, shaped (rows, adjustments)."""

from collections.abc import Callable, Sequence

import numpy as np

from mechwright.core import Floats, Run
from mechwright.engine import Assembly, Output


def settings_of(assembly: Assembly, runs: Sequence[Run]) -> Floats:
    """Return the settings of some runs."""
    return np.array(
        [[run.settings[name] for name in assembly.mechanism.adjustments] for run in runs]
    )


def setting_unit(assembly: Assembly, name: str) -> str:
    """Return the unit of an adjustment."""
    return "°" if assembly.mechanism.adjustments[name].slide is None else assembly.mechanism.unit


def read_output(assembly: Assembly, settings: Floats, drive: Floats, output: Output) -> Floats:
    """Measure a travel, or an angle within half a turn of its value at the start, in degrees.

    `drive` has a row for each row of settings, or one for all.
    """
    start, positions = assembly.at_start, assembly.at_settings(settings).positions(drive)
    values = output.scale * (output.value(start) + output.change(positions, start))
    return np.broadcast_to(values, (len(settings), drive.shape[1]))


def output_reader(
    assembly: Assembly, settings: Floats, output: Output, start: float = 0, direction: float = 1
) -> Callable[[Floats], Floats]:
    """Return `read_output` as a function of the radians turned from `start`.

    `direction` is 1 for a counter-clockwise drive, and −1 for a clockwise one.
    """
    return lambda turns: read_output(
        assembly, settings, start + direction * np.degrees(turns), output
    )


def along(assembly: Assembly, runs: Sequence[Run], parts: int) -> tuple[Floats, Floats]:
    """Interpolate the settings and drive values of ordered runs, with `parts` steps per gap."""
    if len(runs) == 1:  # a fixed linkage
        return settings_of(assembly, runs), np.array([runs[0].drive])
    at = np.linspace(0, len(runs) - 1, parts * (len(runs) - 1) + 1)
    settings, drive = (
        np.column_stack([np.interp(at, np.arange(len(runs)), column) for column in table.T])
        for table in (settings_of(assembly, runs), np.array([run.drive for run in runs]))
    )
    return settings, drive
