"""Verification has to catch what a search might let through."""

import re

import numpy as np
import pytest

import mechwright as mw
from mechwright.core import TASK, Run

from support import four_bar

LEAST = np.degrees(np.arccos((70**2 + 50**2 - 40**2) / (2 * 70 * 50)))


def faults(mechanism=None, drive=(10.07, 50, 90), **limits):
    problem = mw.Problem(task="path", target={"x": [0, 20, 0], "y": [0, 0, 20]}, limits=limits)
    design = mw.Design(
        mechanism=mechanism or four_bar(),
        output={"point": "P"},
        runs=(Run(drive=drive),),
        metrics={},
    )
    plugins = mw.Registry()
    remarks = plugins.get(TASK, "path").describe(problem, design, plugins).remarks
    return set(re.findall(r"(?:^|; )(\w+): ", remarks.get("LIMITS BROKEN", "")))


def test_the_transmission_angle_is_held_between_samples():
    assert faults(transmission_angle=LEAST - 1e-7) == set()
    assert faults(transmission_angle=LEAST + 1e-7) == {"transmission_angle"}
    assert faults(transmission_angle=LEAST + 0.1, full_rotation=False) == set()


def test_a_break_far_narrower_than_a_step_is_found():
    assert faults(four_bar(20, 35, 45 - 1e-8, 60), transmission_angle=0) == {
        "full_rotation",
        "transmission_angle",
    }


@pytest.mark.parametrize(
    "limits",
    [
        {"link_length": (21, 99)},
        {"link_length": (1, 69)},
        {"tracer_reach": 40},
        {"pivot_box": ((-1, -1), (59, 1))},
        {"drive_pivot_box": ((1, 1), (99, 99))},
        {"direction": "cw"},
        {"lengths": {"AB": [71, 80]}},
        {"tracer_box": ((0, -30), (70, 19))},
        {"max_error": 1},
    ],
)
def test_each_broken_limit_is_a_fault(limits):
    assert faults(**limits) == set(limits)


@pytest.mark.parametrize("drive", [(10, 90, 50), (0, 200, 361)])
def test_rows_out_of_order_are_a_fault(drive):
    assert faults(drive=drive) == {"direction"}
