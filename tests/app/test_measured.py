"""The shipped traits are those that are measured today. Run as a script, this writes them anew."""

import json

import numpy as np
import pytest

import mechwright as mw
from mechwright.api import installed
from mechwright.catalogue.measuring import measure
from mechwright.catalogue.store import shipped_keys
from mechwright.core.schema import plain
from mechwright.engine import Assembly

from support import ROOT

FILE = ROOT / "app" / "catalogue" / "entries" / "measured.json"
KEYS = shipped_keys()


def measured(name):
    assembly = Assembly.of(mw.Mechanism.from_data(KEYS[name]["mechanism"]), installed())
    traits, loop = measure(assembly, KEYS[name]["output"])
    points = None if loop is None else loop.view(np.float32).astype(float).round(3).tolist()
    return {"traits": plain(traits), "loop": points}


def test_each_entry_has_its_traits():
    stored = json.loads(FILE.read_text())
    assert stored.keys() == KEYS.keys()
    for name, kept in stored.items():
        fresh = measured(name)
        assert fresh["loop"] == pytest.approx(kept["loop"], abs=0.0011), name
        assert fresh["traits"].keys() == kept["traits"].keys(), name
        for key, value in kept["traits"].items():
            step = 1.5 if key in ("dwell", "straight") else 0.011  # rounding may tip a sample over
            assert fresh["traits"][key] == pytest.approx(value, abs=step), (name, key)


if __name__ == "__main__":
    rows = (f'"{name}":{json.dumps(measured(name), separators=(",", ":"))}' for name in KEYS)
    FILE.write_text("{\n" + ",\n".join(rows) + "\n}\n")
