"""An entry of the catalogue, and its measured traits (docs/catalogue.md)."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, TypeAlias

import attrs

from mechwright.core import Mechanism, structure
from mechwright.core.schema import plain

PathKind: TypeAlias = Literal["line", "arc", "open", "oval", "bean", "crossing", "cusp", "straight"]
FunctionKind: TypeAlias = Literal[
    "reciprocating",
    "rotating",
    "monotonic",
    "quick-return",
    "dwell",
    "two-dwells",
    "two-strokes",
    "back-step",
    "even-speed",
]

ERRORS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
"""The errors, in per cent, at which dwells and straight parts of a path are measured."""

USUAL_ERROR = 1.0


def error_index(error: float | None = None) -> int:
    """Return the index of the greatest of `ERRORS` that does not exceed an error in per cent."""
    return sum(each <= (error or USUAL_ERROR) for each in ERRORS) - 1


@attrs.frozen(kw_only=True)
class Traits:
    """The measured properties of a catalogue entry, by which it can be searched for.

    Attributes:
        links: The number of links, with the frame.
        pivots: The number of fixed pivots.
        group_class: The highest class of its Assur groups: 2 for dyads, 3 for a triad.
        regulators: The number of adjustments.
        full_rotation: Whether the drive can make full turns.
        transmission_angle: The least transmission angle, in degrees.
        output: The output that was measured, such as {"point": "P"}.
        path: The kinds of its coupler curve, such as "oval" or "straight".
        function: The kinds of its output's motion, such as "quick-return" or "dwell".
        stroke: The range of the output, in degrees or lengths.
        time_ratio: The duration of the slow stroke over that of the quick one.
        dwell: The longest dwell, in degrees or lengths of the drive, for an error of 0.01, 0.02,
            0.05, 0.1, 0.2, 0.5, 1, 2 and 5 per cent of the stroke. It is empty if the output does
            not move.
        straight: The longest straight part of the path, in per cent of the path's span, for the
            same errors in per cent of that part's length. It is empty if there is no path.

    Example:
        >>> import mechwright as mw
        >>> traits = mw.Catalogue().get("scotch-yoke").traits
        >>> traits.links, traits.time_ratio, len(traits.dwell)
        (4, 1.0, 9)
    """

    links: int
    pivots: int
    group_class: int
    regulators: int
    full_rotation: bool
    transmission_angle: float
    output: Mapping[str, str]
    path: tuple[PathKind, ...] = ()
    function: tuple[FunctionKind, ...] = ()
    stroke: float | None = None
    time_ratio: float | None = None
    dwell: tuple[float, ...] = ()
    straight: tuple[float, ...] = ()


@attrs.frozen(kw_only=True)
class Entry:
    """A mechanism in the catalogue, with its description. A `Catalogue` returns these.

    Attributes:
        name: The name, which serves in place of a mechanism's file.
        title: The title, for people.
        purpose: What the mechanism is for.
        source: Where its dimensions come from.
        kind: A label such as "straight-line", or "".
        machine: The machine that it belongs to, such as "sewing", or "".
        own: Whether the user added it.
        difference: After a search by shape, the RMS distance of its path from that shape, in per
            cent of the shape's RMS radius. Otherwise None.

    Example:
        >>> import mechwright as mw
        >>> entry = mw.Catalogue().get("hoecken")
        >>> entry.kind, entry.own, len(entry.mechanism.links)
        ('straight-line', False, 4)
    """

    name: str
    title: str
    purpose: str
    source: str
    kind: str
    machine: str
    own: bool = False
    difference: float | None = None
    _mechanism: str = attrs.field(repr=False)
    _traits: str = attrs.field(repr=False)

    @cached_property
    def mechanism(self) -> Mechanism:
        """The mechanism, with its links, joints and drive."""
        return Mechanism.from_data(json.loads(self._mechanism))

    @cached_property
    def traits(self) -> Traits:
        """The measured properties."""
        return structure(json.loads(self._traits), Traits)

    def to_data(self) -> dict[str, Any]:
        """Return all but the mechanism as plain data. `dwell` and `straight` are keyed by error."""
        traits: dict[str, Any] = dict.fromkeys(attrs.fields_dict(Traits)) | json.loads(self._traits)
        for key in ("dwell", "straight"):
            traits[key] = {f"{e:g}": v for e, v in zip(ERRORS, traits[key], strict=False)}
        return {k: v for k, v in plain(self).items() if not k.startswith("_")} | traits
