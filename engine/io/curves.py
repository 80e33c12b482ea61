"""The curves of a drawing, and their conversion to the rows of a target (docs/exchange.md)."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from mechwright.core import Complexes, InputError
from mechwright.core.errors import located, quoted, unknown
from mechwright.core.schema import LARGEST
from mechwright.engine.units import known_metres

ROWS = 72

_MAX_LISTED = 8
_COINCIDENT = 1e-6  # of a curve's size


class Curve(NamedTuple):
    """A polyline read from a drawing.

    Attributes:
        points: The vertices as complex numbers, shaped (points,).
        closed: Whether the last point is joined to the first.
        curved: Whether the points are samples of a smooth curve, and not corners.
        notes: The assumptions made in reading it, for the user.
    """

    points: Complexes
    closed: bool
    curved: bool
    notes: tuple[str, ...] = ()

    @property
    def width(self) -> float:
        """The extent along x."""
        return float(np.ptp(self.points.real))

    @property
    def height(self) -> float:
        """The extent along y."""
        return float(np.ptp(self.points.imag))


class DrawnCurve(NamedTuple):
    """An element of a drawing, which is sampled only once it is chosen.

    Attributes:
        name: The name under which it is listed.
        aliases: The names that select it: its own, and those of its layer or groups.
        sample: The function that computes its `Curve`, or the reason why it cannot be read.
        copy_of: The blocks or originals that it is a copy of. Their names select it if no visible
            curve has them.
        place: Where it is in the file, for messages.
        hidden: Whether the drawing hides it.
        backdrop: Whether it is background, which is taken only if no other curve may be meant.
    """

    name: str
    aliases: tuple[str, ...]
    sample: Callable[[], Curve] | str
    copy_of: tuple[str, ...] = ()
    place: str = ""
    hidden: bool = False
    backdrop: bool = False

    @property
    def fault(self) -> str:
        """The reason why the element cannot be read, if that is known before sampling."""
        return self.sample if isinstance(self.sample, str) else ""

    @property
    def points(self) -> Complexes:
        """The sampled points, in the drawing's unit."""
        return _sampled(self).points

    @property
    def closed(self) -> bool:
        """Whether the last point is joined to the first."""
        return _sampled(self).closed

    @property
    def curved(self) -> bool:
        """Whether the points are samples of a smooth curve, and not corners."""
        return _sampled(self).curved


class DrawingFile(dict[str, Any]):
    """The content of a drawing, as a format plugin returns it.

    Args:
        found: Every curve element of the file.
        unit: The unit of their points.
        scale_note: The scale that was assumed, if the file gives no real size.
        notes: Other assumptions made in reading it.
        join: Makes one curve of pieces that meet end to end, or returns None. A reader that has
            joined them already leaves it out.

    Attributes:
        curves: The visible, readable curves, which users number from 1.
        unnumbered: The hidden or unreadable ones.

    Raises:
        InputError: If `found` is empty.
    """

    def __init__(
        self,
        found: Sequence[DrawnCurve],
        unit: str,
        scale_note: str = "",
        notes: Sequence[str] = (),
        join: Callable[[Iterable[Curve]], Curve | None] = lambda curves: None,
    ) -> None:
        self.curves = [curve for curve in found if not curve.hidden and not curve.fault]
        self.unnumbered = [curve for curve in found if curve.hidden or curve.fault]
        self.unit, self.scale_note, self.notes = unit, scale_note, tuple(notes)
        self._join = join
        if not found:
            raise InputError("it has no path, polyline or other curve")
        super().__init__(curves=tuple(self.curves), unit=unit)

    def curve(self, which: int | str | None) -> Curve:
        """Return a curve in the drawing's unit: by name, by number from 1, or else the only one.

        Raises:
            InputError: If `which` selects no readable curve, or several that do not join.
        """
        if which is None and not self.curves:
            raise self.why_none()
        named = self._matching(which)
        meant = [each for each in named if not each.hidden] or named
        readable = [each for each in meant if not each.fault]
        faulty = [each for each in meant if each.fault]
        pieces = [each for each in readable if not each.backdrop] or readable or faulty[:1]
        if len(pieces) == 1:
            only = _sampled(pieces[0])
            curve = self._join([only]) or only  # its own two ends may meet
        elif whole := self._joined(pieces):
            curve = whole
        else:
            raise InputError(self._choice_message(pieces, which))
        notes = [*self.notes, *curve.notes]
        if meant[0].hidden:
            notes.append(f'The curve "{which}" is hidden in the drawing.')
        if faulty:
            more = f", and so are {len(faulty) - 1} more" if len(faulty) > 1 else ""
            notes.append(f"The {faulty[0].place} is passed over{more}: {faulty[0].fault}.")
        return curve._replace(notes=tuple(notes))

    def why_none(self) -> InputError:
        """Make the error for a drawing that has no numbered curve."""
        if faulty := [each for each in self.unnumbered if not each.hidden]:
            return InputError(faulty[0].fault, place=faulty[0].place)
        labels = dict.fromkeys(each.name for each in self.unnumbered[:_MAX_LISTED] if each.name)
        advice = f', or name one with "curve": {quoted(labels)}' if labels else ""
        return InputError(f"all its curves are hidden. Show one in the drawing{advice}")

    def target(
        self,
        which: int | str | None,
        unit: str,
        *,
        width: float | None = None,
        height: float | None = None,
    ) -> Curve:
        """Return a curve in a problem's `unit`, or scaled about the origin to a width or a height.

        `which` is as for `curve`. If the scale is a guess, the curve's notes say so.
        """
        curve = self.curve(which)
        if width is not None and height is not None:
            raise InputError('give "width" or "height", but not both: the curve keeps its shape')
        if width is not None:
            return _scaled_to(curve, "width", width, curve.width)
        if height is not None:
            return _scaled_to(curve, "height", height, curve.height)
        drawing_metres, problem_metres = known_metres(self.unit), known_metres(unit)
        assumed = self.scale_note
        if drawing_metres and problem_metres:
            curve = curve._replace(points=curve.points * (drawing_metres / problem_metres))
        elif drawing_metres and unit:
            assumed = f'{assumed} Its lengths stay in {self.unit}: "{unit:.20}" is no known unit.'
        if not assumed:
            return curve
        shown = unit if problem_metres or not drawing_metres else self.unit
        size = f"{_size_text(curve)} {shown}".strip()
        note = f'{assumed.strip()} The curve is then {size}. If it is not, give its "width".'
        return curve._replace(notes=(*curve.notes, note))

    def _joined(self, pieces: Sequence[DrawnCurve]) -> Curve | None:
        with suppress(InputError):
            return self._join(map(_sampled, pieces))
        return None

    def _matching(self, which: int | str | None) -> list[DrawnCurve]:
        """List the curves that a name or a number may mean."""
        every = [*self.curves, *self.unnumbered]
        if which is None:
            return every
        if isinstance(which, int) and 1 <= which <= len(self.curves):
            return [self.curves[which - 1]]
        originals = [each for each in every if which in each.aliases]
        copies = [each for each in every if which in each.copy_of]
        if any(not each.hidden for each in originals):
            return originals
        if originals or copies:
            return originals + copies
        if numbered := [each for k, each in enumerate(self.curves, 1) if which == str(k)]:
            return numbered
        if not self.curves:
            raise self.why_none()
        if isinstance(which, str) and not which.isdecimal():
            labels = dict.fromkeys(n for each in self.curves for n in each.aliases + each.copy_of)
            raise InputError(unknown("curve", which, list(labels)[:100]))
        raise InputError(self._choice_message(self.curves, None))

    def _choice_message(self, meant: Sequence[DrawnCurve], name: int | str | None) -> str:
        """Word the error for an ambiguous choice, listing the first few curves with their sizes."""
        numbers = {id(curve): k for k, curve in enumerate(self.curves, 1)}
        listed, sizes = [], []
        for curve in meant[:_MAX_LISTED]:
            label = f'"{curve.name:.60}"' if curve.name else ""
            listed.append(f"{numbers.get(id(curve), 'hidden')} {label}".strip())
            sizes.append("unknown")
            with suppress(InputError):
                sizes[-1] = _size_text(_sampled(curve))
        if len(meant) > _MAX_LISTED:
            listed.append("...")
        count = "1 curve" if len(meant) == 1 else f"{len(meant)} curves"
        called = "" if name is None else f' called "{name}"'
        measured = f"{', '.join(sizes)} {self.unit}".strip()
        choices = f"{', '.join(listed)} (sizes: {measured})"
        return f'it has {count}{called}. Say which is meant, with "curve": {choices}'


def resample(points: Complexes, count: int, *, closed: bool) -> Complexes:
    """Resample a polyline at `count` even steps of arc length, repeating no point if closed."""
    points = np.append(points, points[:1] if closed else [])
    arc_length = np.append(0, abs(np.diff(points)).cumsum())
    at = np.linspace(0, arc_length[-1], count, endpoint=not closed)
    return np.asarray(np.interp(at, arc_length, points))


def rows_of(curve: Curve, count: int | None = None) -> Complexes:
    """Resample a curve at `count` even steps. Without a count, a polyline keeps its corners."""
    if count is None and not curve.curved and len(curve.points) > 2:
        return curve.points
    return resample(curve.points, count or ROWS, closed=curve.closed)


def _sampled(drawn: DrawnCurve) -> Curve:
    """Sample a curve and drop repeated points. A curve that ends where it began is closed."""
    with located(place=drawn.place), np.errstate(all="ignore"):
        if isinstance(drawn.sample, str):
            raise InputError(drawn.sample)
        curve = drawn.sample()
        if not abs(curve.points).max() <= LARGEST:
            raise InputError(f"the curve has a point that is not within ±{LARGEST:g}")
        tolerance = _COINCIDENT * abs(curve.points - curve.points[0]).max()
        if not tolerance:
            raise InputError("the curve is a single point")
    points = curve.points[np.append(True, abs(np.diff(curve.points)) > 1e-3 * tolerance)]
    if abs(points[-1] - points[0]) <= tolerance:
        return curve._replace(points=points[:-1], closed=True)
    return curve._replace(points=points)


def _scaled_to(curve: Curve, key: str, wanted: float, drawn: float) -> Curve:
    if wanted <= 0:
        raise InputError(f"it must be above 0, not {wanted:g}", place=key)
    if drawn <= _COINCIDENT * max(curve.width, curve.height):
        other = "height" if key == "width" else "width"
        raise InputError(f'the curve has none: give its "{other}"', place=key)
    return curve._replace(points=curve.points * (wanted / drawn))


def _size_text(curve: Curve) -> str:
    return f"{curve.width:.5g} by {curve.height:.5g}"
