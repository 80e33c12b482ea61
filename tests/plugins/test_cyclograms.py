"""Timing diagrams and their linear programs, against the paper and independent programs."""

import itertools
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import mechwright as mw
from mechwright.plugins.cyclograms.programs import Gap, Limit, Program

from looms import LEAST, TIES, assert_keeps_the_papers_limits, loom, solved, table, there_and_back
from timings import random_diagram


def checked(**more):
    return solved(loom("minimize", "dynamics"), **more)


class ByAngles:
    """A diagram as the paper has it: the unknowns are the phases' angles, and ties are sums."""

    def __init__(self, least, ties):
        self.columns = [(name, j) for name, own in least.items() for j in range(len(own))]
        self.turns = [self.sum(name, 99) for name in least]
        self.rows = [*np.eye(len(self.columns))]
        self.rows += [self.sum(a, j) - self.sum(b, k) for a, j, b, k, _ in ties]
        self.floors = [*itertools.chain(*least.values()), *(tie[-1] for tie in ties)]

    @classmethod
    def of(cls, keys):
        rows = keys["mechanisms"].items()
        least = {name: [phase["angle"]["least"] for phase in row["phases"]] for name, row in rows}
        words = (text.split() for text in keys["ties"])
        return cls(
            least, [(w[0], int(w[2]) - 1, w[8], int(w[10]), float(w[6][:-1])) for w in words]
        )

    def sum(self, name, phases):
        return np.array([float(own == name and j < phases) for own, j in self.columns])

    def solve(self, cost):
        rows, floors = -np.array(self.rows), -np.array(self.floors)
        return linprog(cost, rows, floors, self.turns, [360] * len(self.turns))

    def feasible_range(self, cost):
        return [self.solve(cost).fun, -self.solve(-cost).fun]


class TestTheLoom:
    def test_the_sleys_moves_take_at_most_287_and_a_half_degrees(self):
        design = checked(maximize="longest").designs[0]
        assert design.metrics["longest"] == 287.5
        assert sum(design.details["phase_angles"]["sley"][1:3]) == pytest.approx(287.5)
        assert_keeps_the_papers_limits(design.details["phase_angles"])
        held = [f"picking {name} least angle" for name in ("shot", "braking", "dwell")]
        assert design.binding == (*held, "tie 2")

    def test_its_sentences_are_the_papers_ties_and_give_its_ranges(self):
        result, paper = checked(), ByAngles(LEAST, TIES)
        found = [*table(result, "phases").values(), *table(result, "ties").values()]
        for row, cost in zip(found, paper.rows, strict=True):
            assert [row["Least"], row["Most"]] == pytest.approx(paper.feasible_range(cost))
        for row, column in zip(found, paper.columns, strict=False):
            assert [row["Earliest"], row["Latest"]] == pytest.approx(
                paper.feasible_range(paper.sum(*column))
            )

    def test_a_diagram_that_keeps_its_limits_is_left_as_drawn(self):
        result = checked()
        assert result.designs[0].details["phase_angles"]["sley"] == [5, 65, 65, 225]
        assert result.notes == ("The diagram as drawn keeps every limit.",)

    def test_one_that_breaks_a_tie_is_mended_by_the_least_change(self):
        result = checked(ties=["picking starts at least 40° after the returner ends"])
        assert 'breaks limits: tie 1, "picking starts at least 40°' in result.notes[0]
        assert "by 15°" in result.notes[0]
        changes = [row["Angle"] - row["Before"] for row in table(result, "phases").values()]
        assert sorted(change for change in changes if change) == [-15, 15]

    def test_a_partly_drawn_one_says_what_could_not_stay(self):
        keys = loom("minimize", "dynamics")
        keys["mechanisms"]["brake"] = {"phases": [{}, {}]}
        note = solved(keys, ties=["picking starts 40° after the returner ends"]).notes[0]
        assert "not as drawn" in note
        assert note.count("goes from") == 2

    def test_a_conflict_names_its_limits_and_the_shortfall(self):
        with pytest.raises(mw.NoDesignError) as caught:
            checked(ties=["picking starts at least 160° after the returner ends"])
        assert str(caught.value).endswith("They miss by 2°.")
        assert sorted(re.findall(r"\(\d\) ([^;.]+)", str(caught.value))) == [
            "picking braking takes 10° or more",
            "picking dwell takes 60° or more",
            "picking shot takes 2° or more",
            "picking starts at 0°",
            "returner advance takes 70° or more",
            "returner starts at 0°",
            "returner withdrawal takes 60° or more",
            'tie 1, "picking starts at least 160° after the returner ends"',
        ]


@pytest.mark.parametrize("seed", range(3))
def test_random_diagrams_have_the_ranges_that_linear_programs_give(seed):
    keys = random_diagram(seed, 4, 10, phases=4)
    result, apart = solved(keys), ByAngles.of(keys)
    angles = np.concatenate([*result.designs[0].details["phase_angles"].values()])
    assert (apart.rows @ angles >= np.array(apart.floors) - 1e-8).all()
    for row, cost in zip(table(result, "phases").values(), apart.rows, strict=False):
        assert [row["Least"], row["Most"]] == pytest.approx(apart.feasible_range(cost))
    chosen = apart.sum("m0", 3) + apart.sum("m1", 1)
    assert result.designs[0].metrics["longest"] == pytest.approx(apart.feasible_range(chosen)[1])


def test_no_smaller_set_of_limits_conflicts():
    """Every subset of twelve random limits is tried, beside three that cannot be eased."""
    rng, sizes = np.random.default_rng(0), set()
    given = [Limit(Gap(k, k + 1), 0) for k in range(3)]

    def clash(limits):
        graph = nx.MultiDiGraph((*k.gap[:2], {"weight": -k.least}) for k in (*given, *limits))
        return nx.negative_edge_cycle(graph)

    for _ in range(200):
        gaps = (Gap(*rng.choice(9, 2, replace=False).tolist()) for _ in range(12))
        named = [Limit(gap, int(rng.integers(-4, 9)), str(k)) for k, gap in enumerate(gaps)]
        if clash(named):
            limits, miss, easing = Program(9, (*given, *named)).conflict()
            assert clash(limits)
            assert miss == sum(limit.least for limit in limits) <= easing + 1e-9
            assert not any(map(clash, itertools.combinations(named, len(limits) - 1)))
            sizes.add(len(limits))
    assert sizes >= {1, 2, 3, 4}


def pair(*ties, a=None, b=None, **more):
    """The clamp works from 0° to 100°, and the knife from 120° to 200°."""
    clamp = there_and_back(60, 40, 8) | (a or {})
    knife = there_and_back(30, 50, 20, start={"now": 120}, level=5) | (b or {})
    return {"mechanisms": {"clamp": clamp, "flying knife": knife}, "ties": list(ties)} | more


def tie(text, **more):
    return [*table(solved(pair(text, **more)), "ties").values()]


class TestTies:
    @pytest.mark.parametrize(
        ("text", "gap", "slack"),
        [
            ("flying knife starts at least 9° after the clamp ends", 20, 11),
            ("The Clamp finishes no less than 9 degrees before the flying knife begins.", 20, 11),
            ("flying knife's out ends after clamp.back starts", 90, 90),
            ("back of the flying knife starts between 10 and 95° after clamp phase 1 ends", 90, 5),
            ("phase 2 of flying knife starts 80° to 200° after the clamp’s out ends", 90, 10),
            ("flying knife starts within 25° after clamp ends, allowing 2° for error", 20, 3),
            ("flying knife starts at most 30° after clamp ends allowing 1.5°", 20, 8.5),
            ("flying knife starts when clamp ends", 0, 0),
            ("flying knife starts 45° after clamp ends", 45, 0),
            ("flying knife ends at least 100° before the turn ends", 160, 60),
            ("clamp starts in the next turn at least 150° after flying knife ends", 160, 10),
            ("clamp starts at least 150° after flying knife ends in the previous turn", 160, 10),
            ("flying knife must start no earlier than 5° after the end of the clamp", 20, 15),
            ("flying knife starts no later than 26° after clamp ends", 20, 6),
            ("clamp shall finish no later than flying knife begins", 20, 20),
            ("flying knife starts more than 12° after clamp ends", 20, 8),
            ("flying knife starts no more than 27° after clamp ends", 20, 7),
            ("flying knife starts at least 10° and at most 23° after clamp ends", 20, 3),
            ("flying knife starts 18-30° after clamp ends", 20, 2),
            ("clamp ends within 24° of the flying knife starts", -20, 4),
            ("flying knife starts at 130°", 130, 0),
            ("flying knife ends by 205°", 200, 5),
            ("flying knife ends no earlier than 191°", 200, 9),
            ("flying knife lasts at most 90°", 80, 10),
            ("flying knife starts at least 10 ms after clamp ends", 20, 14),
            ("flying knife out ends at least 1 cm above where clamp out ends", 17, 7),
            ("clamp ends 2 to 9 mm below where flying knife starts, allowing 0.5 mm", 5, 2.5),
        ],
    )
    def test_a_sentence_bounds_its_gap(self, text, gap, slack):
        [row] = tie(text, speed=100)
        assert (row["Gap"], row["Slack"]) == pytest.approx((gap, slack))

    def test_one_sentence_bounds_both_projections_with_the_mechanisms_own_errors(self):
        text = (
            "flying knife starts at least 9° after and at least 3 mm above where clamp ends, "
            "allowing 1° and 0.2 mm for error"
        )
        errors = {"angle_error": 0.5, "stroke_error": 0.1}
        angle, stroke = tie(text, a=errors, b=errors)
        assert (angle["Allowance"], angle["Slack"]) == (2, 9)
        assert (stroke["Allowance"], stroke["Slack"]) == pytest.approx((0.4, 1.6))

    def test_a_stroke_that_may_change_gives_way_or_conflicts(self):
        phases = [{"angle": 90, "move": {"now": 8, "least": 6, "most": 9}}, {"move": "rest"}]
        keys = pair("clamp phase 1 ends at least 18 mm below where flying knife out ends")
        keys["mechanisms"]["clamp"] = {"phases": phases}
        row = table(solved(keys), "strokes")["clamp phase 1, mm"]
        assert row == {"Move": 7, "Least": 6, "Most": 7}
        keys["mechanisms"]["flying knife"]["stroke_error"] = 1.25
        with pytest.raises(mw.NoDesignError, match=r"moves 6 mm or more.*by 0\.25 mm"):
            solved(keys)

    def test_one_mechanism_that_works_within_anothers_stroke_collides_with_it(self):
        ties = "flying knife starts after clamp ends", "clamp starts after flying knife ends"
        with pytest.raises(mw.NoDesignError, match=r'by 190°.*"in the next turn"'):
            solved(pair(*ties, a=there_and_back(150, 150), b={"start": 110}))

    @pytest.mark.parametrize("start", [-5, 355])
    def test_an_event_just_before_the_turns_end_is_early_however_it_is_written(self, start):
        with pytest.raises(mw.NoDesignError, match="by 70°"):
            tie("flying knife starts at least 5° after clamp out ends", b={"start": start})

    def test_what_is_kept_but_hardly_meant_has_a_note(self):
        result = solved(pair("clamp ends at most 5° after flying knife starts"))
        assert "the other way round: tie 1" in result.notes[-1]
        keys = pair(a=there_and_back({"now": 60}), longest=["clamp dwell"], maximize="longest")
        assert "no angle at all: clamp out" in solved(keys).notes[-1]

    @settings(max_examples=15)
    @given(st.integers(0, 359))
    def test_turning_the_diagram_through_the_turns_end_changes_no_gap(self, turn):
        starts = {"a": {"start": turn}, "b": {"start": (120 + turn) % 360}}
        [row] = tie("flying knife starts at least 9° after clamp ends", **starts)
        assert row["Gap"] == pytest.approx(20)
        with pytest.raises(mw.NoDesignError, match="by 5°"):
            tie("flying knife starts 25° to 50° after clamp ends", **starts)


class TestSpeed:
    def keys(self, **more):
        free = [{"least_time": 0.05, "move": 1}, {"least_time": 0.03, "move": -1}, {}]
        rows = {"a": {"phases": free}, "b": {"phases": [{}, *free[:2]]}}
        ties = ["b starts at least 20 ms after a ends, allowing 36° for error"]
        return {"mechanisms": rows, "ties": ties} | more

    def test_the_highest_is_the_turn_over_the_longest_chain_of_times(self):
        design = solved(self.keys(maximize="speed")).designs[0]
        assert design.metrics["highest_speed"] == pytest.approx((360 - 36) / 0.18 / 6)
        assert design.metrics["allowed_speed"] == pytest.approx(300)
        assert design.details["phase_angles"]["a"] == pytest.approx([90, 54, 216])

    def test_a_stated_speed_turns_times_into_angles(self):
        assert table(solved(self.keys(speed=100)), "phases")["a phase 1"]["Least"] == 30
        with pytest.raises(mw.NoDesignError, match=r"at 310 rpm.*allow is 300 rpm"):
            solved(self.keys(speed=310))

    def test_an_impossible_diagram_has_none(self):
        keys = self.keys(maximize="speed")
        keys["ties"].append("a starts after b ends in the same turn")
        with pytest.raises(mw.NoDesignError, match="tie 1"):
            solved(keys)
