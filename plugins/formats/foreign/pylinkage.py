"""The JSON of pylinkage: a `Mechanism` of joints and links, or an older `Linkage` of joints."""

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from mechwright.core import InputError, structure
from mechwright.engine import FRAME, MAX_POINTS, located, unknown
from mechwright.plugins.formats.foreign.builder import Builder, Crank

T = TypeVar("T")
Keys = Mapping[str, Any]

_JOINTS = ("revolute", "ground", "prismatic", "tracker")
_LINKS = ("link", "ground", "driver", "arc_driver")
_LEGACY = ("Static", "Crank", "Fixed", "Revolute", "Pivot", "Prismatic", "Linear")


def is_pylinkage(data: Keys) -> bool:
    """Return whether a JSON file's keys are those of a pylinkage mechanism."""
    return isinstance(data.get("joints"), list) and not data.keys() & {"task", "drive"}


def convert(data: Keys) -> dict[str, Any]:
    """Convert a pylinkage file's data to that of a Mechwright mechanism file."""
    builder = _read_links(data) if "links" in data else _LegacyReader(data).builder
    return builder.imported(structure(data.get("name") or "", str, "name"))


def _get(keys: Keys, key: str, kind: type[T], default: object = None) -> T:
    if (value := default if keys.get(key) is None else keys[key]) is None:
        raise InputError(f'the key "{key}" is missing, or null')
    return structure(value, kind, key)


def _items(data: Keys, key: str, types: tuple[str, ...]) -> Iterator[tuple[str, str, Keys]]:
    """Yield the place for messages, the type and the keys of each item in the list `key`."""
    if len(items := _get(data, key, tuple[Keys, ...])) > MAX_POINTS:
        raise InputError(f"there are more than {MAX_POINTS}", place=key)
    for k, item in enumerate(items, 1):
        with located(place=(place := f"{key}.item {k}")):
            if (kind := _get(item, "type", str, types[0])) not in types:
                raise InputError(unknown("type", kind, types))
        yield place, kind, item


def _known(builder: Builder, name: str) -> str:
    if name not in builder.places:
        raise InputError(unknown("joint", name, builder.places))
    return name


def _read_links(data: Keys) -> Builder:
    """Read the current format, which lists joints and links."""
    builder, joints = Builder(), list(_items(data, "joints", _JOINTS))
    for place, kind, joint in joints:
        with located(place=place):
            name = _get(joint, "id", str)
            builder.add_point(name, complex(*_get(joint, "position", tuple[float, float])))
            if kind == "ground":
                builder.links[FRAME].append(name)
    for place, kind, link in _items(data, "links", _LINKS):
        with located(place=place):
            own = [_known(builder, name) for name in _get(link, "joints", tuple[str, ...])]
            if kind == "ground":
                builder.merge(FRAME, builder.add_link(FRAME, own))
                continue
            builder.add_link(_get(link, "id", str), own)
            if kind != "link":
                motor = _known(builder, _get(link, "motor_joint", str))
                if not (tips := [name for name in own if name != motor]):
                    raise InputError("a driver needs a joint besides its motor")
                ends = (_get(link, "arc_start", float, 0), _get(link, "arc_end", float, math.pi))
                arc = math.degrees(ends[0]), math.degrees(ends[1])
                builder.inputs.append(Crank(motor, tips[0], arc if kind == "arc_driver" else None))
                builder.merge(FRAME, builder.add_link(FRAME, [motor]))
    for place, kind, joint in joints:
        with located(place=place):
            name = joint["id"]
            if kind == "prismatic":
                if not (axis := complex(*_get(joint, "axis", tuple[float, float], (1, 0)))):
                    raise InputError("it has no direction", place="axis")
                builder.add_block(name, FRAME, axis)
            elif kind == "tracker" and not any(name in own for own in builder.links.values()):
                refs = [_known(builder, _get(joint, f"ref_joint{k}_id", str)) for k in (1, 2)]
                builder.places[name] = _offset(joint, *(builder.places[ref] for ref in refs))
                builder.links[builder.carrier(*refs)].append(name)
    return builder


def _offset(joint: Keys, first: complex, second: complex) -> complex:
    """Return the point at a joint's `distance` from `first` and its `angle` from `second`."""
    angle = cmath.phase(second - first) + _get(joint, "angle", float, 0)
    return first + cmath.rect(_get(joint, "distance", float), angle)


class _LegacyReader:
    """Reader of the older format, in which each joint is placed by its distances from others.

    A joint's x and y only select the assembly.
    """

    def __init__(self, data: Keys) -> None:
        self.builder, left = Builder(), list(_items(data, "joints", _LEGACY))
        while left:
            ready = [item for item in left if not self._has_unplaced_parent(item[2])] or left[:1]
            taken = {place for place, _, _ in ready}
            left = [item for item in left if item[0] not in taken]
            for place, kind, joint in ready:
                with located(place=place):
                    self._add(kind, joint)

    def _has_unplaced_parent(self, joint: Keys) -> bool:
        """Return whether a joint refers to another that is not placed yet."""
        refs = (each.get("ref") for each in joint.values() if isinstance(each, dict))
        return any(isinstance(ref, str) and ref not in self.builder.places for ref in refs)

    def _parent(self, joint: Keys, k: int) -> str:
        """Return the name of a joint's parent k. An inline parent becomes a fixed pivot."""
        keys = _get(joint, f"joint{k}", Keys)  # type: ignore[type-abstract]
        if not keys.get("inline"):
            return _known(self.builder, _get(keys, "ref", str))
        at = complex(_get(keys, "x", float), _get(keys, "y", float))
        frame = self.builder.links[FRAME]
        if not (same := [name for name in frame if self.builder.places[name] == at]):
            self.builder.add_point(name := f"pivot {len(frame) + 1}", at)
            frame.append(name)
        return same[0] if same else name

    def _add(self, kind: str, joint: Keys) -> None:
        builder, name = self.builder, _get(joint, "name", str)
        hint = complex(_get(joint, "x", float, 0), _get(joint, "y", float, 0))
        count = {"Static": 0, "Crank": 1, "Prismatic": 3, "Linear": 3}.get(kind, 2)
        parents = [self._parent(joint, k) for k in range(count)]
        at = [builder.places[parent] for parent in parents]
        if kind == "Static":
            builder.add_point(name, hint)
            builder.links[FRAME].append(name)
        elif kind == "Crank":
            builder.add_point(name, _offset({**joint, "angle": 0}, at[0], hint))
            builder.add_link(f"{name} crank", [parents[0], name])
            builder.inputs.append(Crank(parents[0], name))
        elif kind == "Fixed":
            builder.add_point(name, _offset(joint, *at))
            builder.links[builder.carrier(*parents)].append(name)
        elif not (span := at[-1] - at[-2]):
            raise InputError("the two joints that it is measured from are in one place")
        elif count == 2:
            near, far = (_get(joint, f"distance{k}", float) for k in (0, 1))
            along = (near**2 - far**2 + abs(span) ** 2) / (2 * abs(span))
            axis = span / abs(span)
            foot = at[0] + along * axis
            builder.add_point(name, _nearer(foot, 1j * axis, near**2 - along**2, hint))
            for parent in parents:
                builder.add_link(f"{parent}-{name}", [parent, name])
        else:
            axis, radius = span / abs(span), _get(joint, "revolute_radius", float)
            local = (at[0] - at[1]) / axis
            foot = at[1] + local.real * axis
            builder.add_point(name, _nearer(foot, axis, radius**2 - local.imag**2, hint))
            builder.add_link(f"{parents[0]}-{name}", [parents[0], name])
            builder.add_block(name, builder.carrier(*parents[1:]), axis)


def _nearer(middle: complex, axis: complex, square: float, hint: complex) -> complex:
    """Return whichever of middle ± axis·√square is nearer to `hint`."""
    if square < 0:
        raise InputError("its links cannot meet where the crank stands")
    offset = axis * math.sqrt(square)
    return min(middle + offset, middle - offset, key=lambda z: abs(z - hint))
