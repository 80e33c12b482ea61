"""A mechanism as a workshop reads it: named, independent dimensions (docs/analysis.md)."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, End, Floats, Mechanism, Pair
from mechwright.core.mechanism import FRAME
from mechwright.engine.kinematics.positions import Dimensions, input_scale

_DIGITS = 13  # significant digits kept of a changed number, so that 20.1 is saved as 20.1


class Dimension(NamedTuple):
    """A dimension of a mechanism, and what a change in it moves.

    Attributes:
        name: Its name, such as "crank O-A".
        value: A length, or an angle in degrees.
        angular: Whether it is an angle.
        moves: A "point" of the link or the "line" of a slide, along `direction`; the "angle" of a
            slide's line, about its `through` point; or an adjustment's "setting".
        part: The name of that point, slide or adjustment.
        link: The link that carries the point or the line.
        direction: The unit direction of the move, in the link's axes.
        axis: The two points whose line the direction is taken from, if there are such.

    """

    name: str
    value: float
    angular: bool
    moves: Literal["point", "line", "angle", "setting"]
    part: str
    link: str = ""
    direction: complex = 0j
    axis: tuple[str, str] | None = None


@attrs.frozen
class Dimensioning:
    """The independent dimensions of a `mechanism`, for tolerances, sensitivities and rounding.

    Example:
        >>> import mechwright as mw
        >>> named = Dimensioning(mw.load("examples/hoecken.toml"))
        >>> named.dimensions[4].name
        'crank O-A'
        >>> named.changed(0.1 * named.values).distance("crank", "O", "A")
        1.1
    """

    mechanism: Mechanism

    @cached_property
    def dimensions(self) -> tuple[Dimension, ...]:
        """The dimensions of each link, and then the adjustments."""
        found = [each for link in self.mechanism.links for each in self._link_dimensions(link)]
        for name, held in self.mechanism.adjustments.items():
            found.append(Dimension(name, held.value, held.slide is None, "setting", name))
        return tuple(found)

    @property
    def values(self) -> Floats:
        """The value of each dimension."""
        return np.array([dimension.value for dimension in self.dimensions])

    def direction(self, dimension: Dimension, batch: Dimensions) -> Complexes | complex:
        """Return a dimension's direction in the link's axes of each candidate of a batch."""
        if dimension.axis is None:
            return dimension.direction
        link, (a, b) = dimension.link, dimension.axis
        own = complex(*self.mechanism.links[link][b]) - complex(*self.mechanism.links[link][a])
        turn = np.angle((batch.points[link, b] - batch.points[link, a]) / own)
        return np.asarray(dimension.direction * np.exp(1j * turn))

    def varied(self, changes: Floats, *, batch: Dimensions | None = None) -> Dimensions:
        """Make a batch from changes in lengths or degrees, shaped (candidates, dimensions).

        They are changes of the mechanism's own dimensions, or else of those of a `batch`.
        """
        own = batch or Dimensions.of(self.mechanism)
        points, guides, settings = dict(own.points), dict(own.guides), dict(own.settings)
        for each, change in zip(self.dimensions, changes.T[..., None], strict=True):
            name = each.part
            if batch and not change.any():
                continue
            if each.moves == "point":
                direction = self.direction(each, own)
                points[each.link, name] = points[each.link, name] + change * direction
            elif each.moves == "line":
                guides[name] = End(guides[name].point + change * each.direction, guides[name][1])
            elif each.moves == "angle":
                turn = np.exp(1j * np.radians(change))
                guides[name] = End(guides[name].point, guides[name].direction * turn)
            else:
                scale = input_scale(self.mechanism.adjustments[name])
                settings[name] = settings[name] + change * scale
        return Dimensions(points, guides, settings)

    def changed(self, changes: Floats) -> Mechanism:
        """Return the mechanism with changes, shaped (dimensions,). Its `assembly` is kept."""
        mechanism, varied = self.mechanism, self.varied(changes[None])
        by = {(d.moves, d.part): float(v) for d, v in zip(self.dimensions, changes, strict=True)}

        def rounded(value: float, scale: float = 360) -> float:
            return round(value, _DIGITS - int(np.log10(max(scale, abs(value))) // 1) - 1) + 0.0

        def pair(z: complex) -> Pair:
            return rounded(z.real, mechanism.size), rounded(z.imag, mechanism.size)

        return attrs.evolve(
            mechanism,
            links={
                link: {p: pair(varied.points[link, p].item()) for p in own}
                for link, own in mechanism.links.items()
            },
            slides={
                name: attrs.evolve(
                    slide,
                    through=pair(varied.guides[name].point.item()),
                    angle=rounded(slide.angle + by.get(("angle", name), 0)),
                )
                for name, slide in mechanism.slides.items()
            },
            adjustments={
                name: attrs.evolve(held, value=rounded(held.value + by["setting", name]))
                if by["setting", name]
                else held
                for name, held in mechanism.adjustments.items()
            },
        )

    def _link_dimensions(self, link: str) -> Iterator[Dimension]:
        """Dimension a link from its first pin: along its slide, or to a pin, guide or tracer."""
        mechanism = self.mechanism
        names = sorted(mechanism.links[link], key=lambda p: len(mechanism.owners[p]) == 1)
        points = {p: complex(*mechanism.links[link][p]) for p in names}
        guides = {name: slide for name, slide in mechanism.slides.items() if slide.guide == link}
        datum, axis, words, datum_guide = 0j, 1 + 0j, ("x", "y"), None
        line = None
        if link != FRAME:
            words = ("along", "left")
            datum = points.pop(names[0]) if names else 0j
            second = next((p for p, z in points.items() if z != datum), None)
            if any(slide.slider == link for slide in mechanism.slides.values()):
                if names:
                    name = f"{link} {names[0]} left"
                    yield Dimension(name, datum.imag, False, "point", names[0], link, 1j)
                datum = complex(datum.real)
            elif second is not None and (second in mechanism.pins or not guides):
                span = points.pop(second) - datum
                axis, name = span / abs(span), f"{link} {names[0]}-{second}"
                line = names[0], second
                yield Dimension(name, abs(span), False, "point", second, link, axis, line)
            elif guides:
                datum_guide = next(iter(guides))
                axis = complex(np.exp(1j * np.radians(guides[datum_guide].angle)))
        for p, z in points.items():
            for word, direction in zip(words, (axis, 1j * axis), strict=True):
                value = ((z - datum) / direction).real
                yield Dimension(
                    f"{link} {p} {word}", value, False, "point", p, link, direction, line
                )
        for name, slide in guides.items():
            left = complex(1j * np.exp(1j * np.radians(slide.angle)))
            offset = ((complex(*slide.through) - datum) / left).real
            yield Dimension(f"{name} offset", offset, False, "line", name, link, left)
            if name != datum_guide:
                angle = slide.angle - float(np.angle(axis, deg=True))
                yield Dimension(f"{name} angle", angle, True, "angle", name, link)
