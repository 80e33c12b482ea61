"""The JSON of pylinkage: a `Mechanism` of joints and links, or an older `Linkage` of joints."""

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from mechwright.core import InputError, structure
from mechwright.engine import FRAME, MAX_POINTS, located, unknown
from mechwright.plugins.formats.foreign.posed import Posed, Turn

T = TypeVar("T")
Keys = Mapping[str, Any]

_JOINTS = ("revolute", "ground", "prismatic", "tracker")
_LINKS = ("link", "ground", "driver", "arc_driver")
_OLDER = ("Static", "Crank", "Fixed", "Revolute", "Pivot", "Prismatic", "Linear")


def is_theirs(data: Keys) -> bool:
    """Whether a JSON file's keys are those of a pylinkage mechanism."""
    return isinstance(data.get("joints"), list) and not data.keys() & {"task", "drive"}


def converted(data: Keys) -> dict[str, Any]:
    """The keys of the same mechanism in a file of ours."""
    posed = _linked(data) if "links" in data else _Older(data).posed
    return posed.imported(structure(data.get("name") or "", str, "name"))


def _get(keys: Keys, key: str, kind: type[T], default: object = None) -> T:
    if (value := default if keys.get(key) is None else keys[key]) is None:
        raise InputError(f'the key "{key}" is missing, or null')
    return structure(value, kind, key)


def _items(data: Keys, key: str, types: tuple[str, ...]) -> Iterator[tuple[str, str, Keys]]:
    """The place, the type and the keys of each."""
    if len(items := _get(data, key, tuple[Keys, ...])) > MAX_POINTS:
        raise InputError(f"there are more than {MAX_POINTS}", place=key)
    for k, item in enumerate(items, 1):
        with located(place=(place := f"{key}.item {k}")):
            if (kind := _get(item, "type", str, types[0])) not in types:
                raise InputError(unknown("type", kind, types))
        yield place, kind, item


def _known(posed: Posed, name: str) -> str:
    if name not in posed.places:
        raise InputError(unknown("joint", name, posed.places))
    return name


def _linked(data: Keys) -> Posed:
    posed, joints = Posed(), list(_items(data, "joints", _JOINTS))
    for place, kind, joint in joints:
        with located(place=place):
            posed.place(
                name := _get(joint, "id", str),
                complex(*_get(joint, "position", tuple[float, float])),
            )
            posed.links[FRAME] += [name] * (kind == "ground")
    for place, kind, link in _items(data, "links", _LINKS):
        with located(place=place):
            own = [_known(posed, name) for name in _get(link, "joints", tuple[str, ...])]
            if kind == "ground":
                posed.join(FRAME, posed.link(FRAME, own))
                continue
            posed.link(_get(link, "id", str), own)
            if kind != "link":
                motor = _known(posed, _get(link, "motor_joint", str))
                if not (tips := [name for name in own if name != motor]):
                    raise InputError("a driver needs a joint besides its motor")
                ends = (_get(link, "arc_start", float, 0), _get(link, "arc_end", float, math.pi))
                arc = math.degrees(ends[0]), math.degrees(ends[1])
                posed.inputs.append(Turn(motor, tips[0], arc if kind == "arc_driver" else None))
                posed.join(FRAME, posed.link(FRAME, [motor]))
    for place, kind, joint in joints:
        with located(place=place):
            name = joint["id"]
            if kind == "prismatic":
                if not (axis := complex(*_get(joint, "axis", tuple[float, float], (1, 0)))):
                    raise InputError("it has no direction", place="axis")
                posed.block(name, FRAME, axis)
            elif kind == "tracker" and not any(name in own for own in posed.links.values()):
                refs = [_known(posed, _get(joint, f"ref_joint{k}_id", str)) for k in (1, 2)]
                posed.places[name] = _offset(joint, *(posed.places[ref] for ref in refs))
                posed.links[posed.carrier(*refs)].append(name)
    return posed


def _offset(joint: Keys, first: complex, second: complex) -> complex:
    angle = cmath.phase(second - first) + _get(joint, "angle", float, 0)
    return first + cmath.rect(_get(joint, "distance", float), angle)


class _Older:
    """Each joint hangs on earlier ones by its distances. Its x and y only pick the assembly."""

    def __init__(self, data: Keys) -> None:
        self.posed, left = Posed(), list(_items(data, "joints", _OLDER))
        while left:
            ready = [item for item in left if not self._waits(item[2])] or left[:1]
            taken = {place for place, _, _ in ready}
            left = [item for item in left if item[0] not in taken]
            for place, kind, joint in ready:
                with located(place=place):
                    self._add(kind, joint)

    def _waits(self, joint: Keys) -> bool:
        refs = (each.get("ref") for each in joint.values() if isinstance(each, dict))
        return any(isinstance(ref, str) and ref not in self.posed.places for ref in refs)

    def _parent(self, joint: Keys, k: int) -> str:
        keys = _get(joint, f"joint{k}", Keys)  # type: ignore[type-abstract]
        if not keys.get("inline"):
            return _known(self.posed, _get(keys, "ref", str))
        at, frame = complex(_get(keys, "x", float), _get(keys, "y", float)), self.posed.links[FRAME]
        if not (same := [name for name in frame if self.posed.places[name] == at]):
            self.posed.place(name := f"pivot {len(frame) + 1}", at)
            frame.append(name)
        return same[0] if same else name

    def _add(self, kind: str, joint: Keys) -> None:
        posed, name = self.posed, _get(joint, "name", str)
        hint = complex(_get(joint, "x", float, 0), _get(joint, "y", float, 0))
        count = {"Static": 0, "Crank": 1, "Prismatic": 3, "Linear": 3}.get(kind, 2)
        parents = [self._parent(joint, k) for k in range(count)]
        at = [posed.places[parent] for parent in parents]
        if kind == "Static":
            posed.place(name, hint)
            posed.links[FRAME].append(name)
        elif kind == "Crank":
            posed.place(name, _offset({**joint, "angle": 0}, at[0], hint))
            posed.link(f"{name} crank", [parents[0], name])
            posed.inputs.append(Turn(parents[0], name))
        elif kind == "Fixed":
            posed.place(name, _offset(joint, *at))
            posed.links[posed.carrier(*parents)].append(name)
        elif not (span := at[-1] - at[-2]):
            raise InputError("the two joints that it leans on are in one place")
        elif count == 2:
            near, far = (_get(joint, f"distance{k}", float) for k in (0, 1))
            along = (near**2 - far**2 + abs(span) ** 2) / (2 * abs(span))
            way = span / abs(span)
            posed.place(name, _nearer(at[0] + along * way, 1j * way, near**2 - along**2, hint))
            for parent in parents:
                posed.link(f"{parent}-{name}", [parent, name])
        else:
            way, radius = span / abs(span), _get(joint, "revolute_radius", float)
            local = (at[0] - at[1]) / way
            posed.place(
                name, _nearer(at[1] + local.real * way, way, radius**2 - local.imag**2, hint)
            )
            posed.link(f"{parents[0]}-{name}", [parents[0], name])
            posed.block(name, posed.carrier(*parents[1:]), way)


def _nearer(middle: complex, way: complex, square: float, hint: complex) -> complex:
    """Of two points, each a root of `square` from their `middle`, the one nearer to a hint."""
    if square < 0:
        raise InputError("its links cannot meet where the crank stands")
    return min(
        (middle + side * way * math.sqrt(square) for side in (1, -1)), key=lambda z: abs(z - hint)
    )
