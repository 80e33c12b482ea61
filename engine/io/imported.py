"""A mechanism from another program, and the choice of the link that drives it."""

from collections.abc import Callable, Sequence
from typing import Any

from mechwright.core import InputError, Mechanism, Plugins
from mechwright.engine.kinematics.assembly import Assembly

_MOST_TRIED = 12


class Imported(dict[str, Any]):
    """The keys of a mechanism file, with the first of the `drives` that its own file allows.

    Each of those builds the mechanism with one drive. `notes` say which was taken.
    """

    def __init__(
        self, drives: Sequence[Callable[[], Mechanism]], notes: Sequence[str] = ()
    ) -> None:
        super().__init__(drives[0]().to_data())
        self.drives, self.notes = drives, tuple(notes)

    def with_best_drive(self, plugins: Plugins) -> "Imported":
        """The first drive that turns fully, or else the first that the mechanism can run with."""
        if len(self.drives) == 1:
            return Imported(self.drives, [f"{_named(self.drives[0]())} drives it."])
        usable = []
        for build in self.drives[:_MOST_TRIED]:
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


def _named(mechanism: Mechanism) -> str:
    drive = mechanism.drive
    return f'The link "{drive.link}"' if drive.slide is None else f'The slide "{drive.slide}"'


def _chosen(mechanism: Mechanism, reason: str) -> Imported:
    notes = [f"{_named(mechanism)} is chosen to drive it: {reason}."]
    if mechanism.adjustments:
        notes.append("Its other inputs are held as adjustments.")
    return Imported([lambda: mechanism], notes)
