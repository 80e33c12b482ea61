"""A mechanism from another program, and the choice of the link that drives it."""

from collections.abc import Callable, Sequence
from typing import Any

from mechwright.core import InputError, Mechanism, Plugins
from mechwright.engine.kinematics.assembly import Assembly

_MAX_TRIED = 12


class Imported(dict[str, Any]):
    """The keys of a mechanism file, read from a foreign format that may leave the drive open.

    The keys are those of the mechanism with the first of the `drives`.

    Attributes:
        drives: For each drive that the file allows, a function that builds the mechanism with it.
        notes: Which drive was taken, for the user.
    """

    def __init__(
        self, drives: Sequence[Callable[[], Mechanism]], notes: Sequence[str] = ()
    ) -> None:
        super().__init__(drives[0]().to_data())
        self.drives, self.notes = drives, tuple(notes)

    def with_best_drive(self, plugins: Plugins) -> "Imported":
        """Choose the first drive that turns fully, or else the first that works at all."""
        if len(self.drives) == 1:
            return Imported(self.drives, [f"{_drive_text(self.drives[0]())} drives it."])
        usable = []
        for build in self.drives[:_MAX_TRIED]:
            try:
                turns = _turns_fully(mechanism := build(), plugins)
            except InputError:
                continue
            if turns:
                return _chosen(mechanism, "it can turn fully")
            usable.append(mechanism)
        if not usable:  # whatever uses the mechanism will say what is wrong with it
            return self
        return _chosen(usable[0], "none that was tried can turn fully")


def _turns_fully(mechanism: Mechanism, plugins: Plugins) -> bool:
    assembly, drive = Assembly.of(mechanism, plugins), mechanism.drive
    if drive.slide is not None or drive.range is not None:
        return False
    return not assembly.scan(drive.start, drive.start + 360).breaks


def _drive_text(mechanism: Mechanism) -> str:
    drive = mechanism.drive
    return f'The link "{drive.link}"' if drive.slide is None else f'The slide "{drive.slide}"'


def _chosen(mechanism: Mechanism, reason: str) -> Imported:
    notes = [f"{_drive_text(mechanism)} is chosen to drive it: {reason}."]
    if mechanism.adjustments:
        notes.append("Its other inputs are held as adjustments.")
    return Imported([lambda: mechanism], notes)
