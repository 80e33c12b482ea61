"""The units that files and tables may name."""

import math
import re
from typing import NamedTuple

from mechwright.core import InputError
from mechwright.core.errors import unknown


class Unit(NamedTuple):
    """A unit: the quantity that it `measures`, and its `size` in metres, degrees, s, N or N·m."""

    measures: str
    size: float


_LENGTHS = ("mm", "cm", "m", "in", "ft")
_SPELLINGS = {
    "mm мм millimetre millimetres millimeter millimeters": Unit("length", 1e-3),
    "cm см centimetre centimetres centimeter centimeters": Unit("length", 1e-2),
    "m м metre metres meter meters": Unit("length", 1.0),
    "µm μm um мкм": Unit("length", 1e-6),
    'in inch inches "': Unit("length", 0.0254),
    "ft foot feet": Unit("length", 0.3048),
    "° º ˚ deg degree degrees grad град градусы": Unit("angle", 1.0),
    "rad radian radians рад": Unit("angle", 180 / math.pi),
    "s sec second seconds \u0441 сек": Unit("time", 1.0),
    "ms мс": Unit("time", 1e-3),
    "n н": Unit("force", 1.0),
    "kn кн": Unit("force", 1e3),
    "kgf кгс": Unit("force", 9.80665),
    "lbf": Unit("force", 4.4482216152605),
    "nm нм": Unit("torque", 1.0),
    "nmm нмм": Unit("torque", 1e-3),
    "knm кнм": Unit("torque", 1e3),
}
_UNITS = {name: unit for names, unit in _SPELLINGS.items() for name in names.split()}


def unit_named(name: str) -> Unit | None:
    """Look up a unit, or return None. Case and product signs, as in "N·m", are ignored."""
    return _UNITS.get(re.sub(r"[\s.·⋅*×-]", "", name.lower()))


def known_metres(name: str) -> float | None:
    """Return a unit of length in metres, or None if the name is not one."""
    return unit.size if (unit := unit_named(name)) and unit.measures == "length" else None


def metres_in(name: str) -> float:
    """Return a unit of length in metres, or raise `InputError` if the name is not one."""
    if not name.strip():
        raise InputError('forces need the unit of its lengths, as in: unit = "mm"', place="unit")
    if not (metres := known_metres(name)):
        raise InputError(unknown("unit of length", name, _LENGTHS), place="unit")
    return metres
