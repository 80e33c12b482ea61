"""A scene as rigid parts that move from frame to frame, for SVG and GIF, which run no script."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from mechwright.core import Complexes, Floats, InputError, Ints, Scene
from mechwright.engine import FRAME, as_complex
from mechwright.plugins.formats.downsampling import downsample
from mechwright.plugins.formats.palette import DRIVE, GUIDE, INK, LINK, PAPER, PATH, SOFT, TARGET

SIZE, TOP = 600 + 400j, 34  # the drawing's width and height, and the title's height above it
SECONDS = 4  # for one turn, or for one stroke of a drive that goes back and forth

_MARGIN, _DOTS, _ARROWS = 34, 400, 24
_ARROW = (np.array([0j, 20]), np.array([15 - 3j, 20, 15 + 3j]))
_BLOCK = np.array([-14 - 8j, 14 - 8j, 14 + 8j, -14 + 8j])
_GROUND = (
    np.array([0, -8 + 14j, 8 + 14j, 0]),
    np.array([-12 + 14j, 12 + 14j]),
    *(np.array([x + 14j, x - 4 + 19j]) for x in (-6, 0, 6, 12)),
)


class Line(NamedTuple):
    """Polylines, with a gap at each point that is not finite. A second outline is a hole."""

    outlines: tuple[Complexes, ...]
    stroke: str
    width: float = 1
    fill: str | None = None
    opacity: float = 1
    dashed: bool = False


class Dot(NamedTuple):
    """A disc."""

    at: complex
    radius: float
    fill: str
    stroke: str | None = None


class Label(NamedTuple):
    """A text, positioned by the left end of its baseline. A point's name is `strong`."""

    at: complex
    text: str
    strong: bool = False


Mark = Line | Dot | Label


class Part(NamedTuple):
    """Marks in local axes, with the `origin` and `angle` of those axes in each frame."""

    marks: list[Mark]
    origin: Complexes = np.zeros(1, complex)
    angle: Floats = np.zeros(1)


def carried_arrows(scene: Scene) -> dict[str, Floats]:
    """Return the angle of the guided body's own axis at each step, for each tracer on its link."""
    if not scene.guided:
        return {}
    angle = scene.motion.angle(scene.guided) + scene.body_axis
    return {name: angle for name in scene.tracers if name in scene.mechanism.links[scene.guided]}


@attrs.frozen(eq=False)
class Animation:
    """A scene in pixels, with y downward and at most `max_frames` frames per turn."""

    scene: Scene
    max_frames: int

    def parts(self) -> Iterator[Part]:
        """Yield everything that is drawn, from back to front."""
        scene, mechanism, scale = self.scene, self.scene.mechanism, self._view[1]
        for shape in scene.shapes:
            outlines = tuple(scale * as_complex(np.r_[o, o[:1]]).conj() for o in shape.outlines)
            colour, dashed = PATH if shape.style == "driven" else LINK, shape.style == "dashed"
            line = Line(outlines, colour, 1, None if dashed else colour, 0.14, dashed)
            yield self._moving([line], shape.origin, shape.angle)
        for link in sorted(mechanism.links, key=lambda link: link == mechanism.drive.link):
            yield self._link(link)
        for slide in mechanism.slides.values():
            pose = scene.motion.origin(slide.slider), scene.motion.angle(slide.slider)
            yield self._moving([Line((_BLOCK,), INK, 1, PAPER)], *pose)
        for name in scene.tracers:
            path = downsample(self._pixels(scene.motion.point(name)), _DOTS)
            yield Part([Line((np.append(path, path[:1] if scene.cyclic else []),), PATH, 1.8)])
        if scene.target is not None:
            yield Part([Dot(z, 2.2, TARGET) for z in downsample(self._pixels(scene.target), _DOTS)])
        yield from self._arrows()
        yield from map(self._point, mechanism.owners)
        bar, foot = 10 ** np.ceil(np.log10(14 / scale)), 14 + 1j * (TOP + SIZE.imag - 8)
        rule = Line((foot + np.array([-4j, 0, bar * scale, bar * scale - 4j]),), SOFT)
        yield Part([rule, Label(foot + 6 + bar * scale, f"{bar:g} {mechanism.unit}")])

    @cached_property
    def frames(self) -> Ints:
        """The indices of the steps to show, skipping those at which the chain cannot close."""
        if not len(frames := downsample(np.flatnonzero(self.scene.motion.closed), self.max_frames)):
            raise InputError("the mechanism cannot be assembled at any step")
        return np.asarray(frames if self.scene.cyclic else np.r_[frames, frames[-2::-1]])

    @property
    def seconds(self) -> int:
        """The duration of one loop of the animation."""
        return SECONDS * (1 if self.scene.cyclic else 2)

    @cached_property
    def _view(self) -> tuple[complex, float]:
        """The centre of everything that is drawn, and the scale at which it fits."""
        scene, mechanism = self.scene, self.scene.mechanism
        parts = [as_complex(scene.motion.point(name)) for name in mechanism.owners]
        parts += [as_complex(scene.motion.origin(s.slider)) for s in mechanism.slides.values()]
        parts += [] if scene.target is None else [as_complex(scene.target)]
        for shape in scene.shapes:
            turns = np.exp(1j * np.radians(shape.angle[self.frames, None]))
            origins = as_complex(shape.origin[self.frames, None])
            parts.append((origins + turns * as_complex(shape.outlines[0])).ravel())
        z = np.concatenate(parts)
        xy = np.array([z.real, z.imag])[:, np.isfinite(z)]
        room = np.array([SIZE.real, SIZE.imag]) - 2 * _MARGIN
        scale = (room / np.maximum(np.ptp(xy, axis=1), 1e-3 * mechanism.size)).min()
        return complex(*(xy.min(axis=1) + xy.max(axis=1)) / 2), float(scale)

    def _pixels(self, points: Floats) -> Complexes:
        """Convert (x, y) rows in the world to pixels."""
        middle, scale = self._view
        return scale * (as_complex(points) - middle).conj() + SIZE / 2 + 1j * TOP

    def _moving(self, marks: list[Mark], origin: Floats, angle: Floats | None = None) -> Part:
        """Return a part that follows the given origin and angle."""
        turned = np.zeros(1) if angle is None else -np.unwrap(angle[self.frames], period=360)
        return Part(marks, self._pixels(origin[self.frames]), turned)

    def _arrows(self) -> Iterator[Part]:
        """Yield the arrows of the wanted poses, and the one that the guided body carries."""
        scene = self.scene
        if scene.target is not None and scene.rotations is not None:
            places = downsample(self._pixels(scene.target), _ARROWS)
            turns = downsample(np.exp(-1j * np.radians(scene.rotations)), _ARROWS)
            poses = zip(places, turns, strict=True)
            yield Part(
                [Line(tuple(at + turn * z for z in _ARROW), TARGET, 1.2) for at, turn in poses]
            )
        for name, angle in carried_arrows(scene).items():
            yield self._moving([Line(_ARROW, PATH, 2)], scene.motion.point(name), angle)

    def _link(self, link: str) -> Part:
        mechanism, motion, scale = self.scene.mechanism, self.scene.motion, self._view[1]
        corners = [complex(*xy) for xy in mechanism.links[link].values()]
        marks: list[Mark] = []
        for name, slide in mechanism.slides.items():
            if slide.slider == link:
                corners.append(0j)
            if slide.guide == link:
                travel = motion.travel(name)[self.frames]
                ends = np.array([travel.min() - 22 / scale, travel.max() + 22 / scale])
                line = complex(*slide.through) + ends * np.exp(1j * np.radians(slide.angle))
                marks.append(Line((scale * line.conj(),), GUIDE, 3))
                corners += list(line)
        if link != FRAME and corners:
            z = scale * np.array(corners, complex).conj()
            colour, width = (DRIVE, 5) if link == mechanism.drive.link else (LINK, 3.5)
            polygon = z[np.argsort(np.angle(z - z.mean()))]
            marks.append(Line((polygon,), colour, width, colour, 0.12))
        return self._moving(marks, motion.origin(link), motion.angle(link))

    def _point(self, name: str) -> Part:
        fixed = name in self.scene.mechanism.links[FRAME]
        dot = Dot(0, 5.2, PATH, PAPER) if name in self.scene.tracers else Dot(0, 4.2, PAPER, INK)
        marks: list[Mark] = [Line(_GROUND, SOFT, 1.2)] if fixed else []
        return self._moving([*marks, dot, Label(8 - 8j, name, True)], self.scene.motion.point(name))
