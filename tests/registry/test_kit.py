"""Every built-in plugin passes the kit, and each check fails on a plugin that is broken its way."""

import json
from importlib import import_module

import attrs
import networkx as nx
import numpy as np
import pytest

import mechwright as mw
from mechwright.core import Evaluation, Findings, Minima, Placement, Pose, Progress, Variable
from mechwright.core.protocols import KINDS
from mechwright.plugins.formats.documents import Json
from mechwright.plugins.structures.enumerators import Chains
from mechwright.testing import check_plugin, checks

from support import EXAMPLES, ROOT, slider_crank

SOUND = {
    kind.name: import_module(f"mechwright.scaffolds.{kind.name}").NewPlugin for kind in KINDS
} | {"format": Json}
BUILT_IN = {row.source: row for row in mw.Registry().describe()}  # each class under one name
QUICK = {"two-stage": {"bases": 300}}
BROKEN = []
CHANCE = np.random.default_rng(0)  # goes on from run to run


@pytest.mark.parametrize("row", BUILT_IN.values(), ids=lambda row: f"{row.kind}-{row.name}")
def test_every_built_in_conforms(row):
    check_plugin(row.kind, row.name, options=QUICK.get(row.name))


def breaks(kind, check, message, base=None):
    """List a correct plugin with one method replaced, which finds the correct one as `sound`."""

    def listed(function):
        sound = (base or SOUND[kind])()
        hooks = {
            k: getattr(sound, k) for k in dir(sound) if k[0] != "_" and callable(getattr(sound, k))
        }
        own = {k: staticmethod(hook) for k, hook in hooks.items()}
        own |= {"sound": sound, function.__name__: function}
        BROKEN.append(
            pytest.param(kind, check, message, type("Broken", (), own), id=f"{kind}-{check}")
        )

    return listed


def crank_pin(layout):
    return max((outer.point for outer, _ in layout.ends), key=lambda point: point.shape[1])


@breaks("group", "closes_its_joints", "a joint is open by 0.001")
def place(self, group, layout, branch):
    (first, second), margin = self.sound.place(group, layout, branch)
    return Placement((first, Pose(second.origin + 1e-3 * layout.size, second.turn)), margin)


@breaks("group", "closes_its_joints", "it matches no group")
def matches(self, group):
    return False


@breaks("group", "grades_what_cannot_close", "do not clip")
def place(self, group, layout, branch):
    poses, margin = self.sound.place(group, layout, branch)
    return Placement(poses, np.maximum(margin, 0))


@breaks("group", "grades_what_cannot_close", "not finite")
def place(self, group, layout, branch):
    poses, margin = self.sound.place(group, layout, branch)
    return Placement(poses, np.sqrt(margin) ** 2)


@breaks("group", "batches", "candidate 2 of 3 differs")
def place(self, group, layout, branch):
    return self.sound.place(group, layout, branch[:1])


@breaks("group", "keeps_its_branch", "jumps")
def place(self, group, layout, branch):
    return self.sound.place(group, layout, branch ^ (crank_pin(layout).imag < 0))


@breaks("group", "keeps_its_branch", "which other steps")
def place(self, group, layout, branch):
    return self.sound.place(group, layout, branch ^ (crank_pin(layout)[:, :1].imag > 3.4))


@breaks("group", "finds_each_assembly_once", "an assembly that no branch gives")
def branches(self):
    return 1


@breaks("group", "finds_each_assembly_once", "two branches give the same")
def place(self, group, layout, branch):
    return self.sound.place(group, layout, 0 * branch)


@breaks("group", "ignores_place_and_scale", "scaled by 0.001")
def place(self, group, layout, branch):
    poses, margin = self.sound.place(group, layout, branch)
    return Placement(
        poses, np.where(abs(layout.ends[0][0].point - layout.ends[2][0].point) < 0.5, -1, margin)
    )


@breaks("group", "leaves_its_layout_alone", "changed its layout")
def place(self, group, layout, branch):
    layout.ends[0][1].point[...] += 1
    return self.sound.place(group, layout, branch)


@breaks("group", "gives_signs_and_reasons", "criterion is not finite")
def signs(self, poses):
    return (poses[0].turn.real / 0,)


@breaks("group", "formula_agrees", "differ in its poses")
def formula(self, group, layout, branch):
    return self.sound.place(group, layout, 1 - branch)


@breaks("group", "formula_agrees", "where it closes")
def formula(self, group, layout, branch):
    poses, margin = self.sound.place(group, layout, branch)
    return Placement(poses, margin - 0.9)


def speed(linkages):
    return abs(linkages.velocity("P"))


@breaks("metric", "batches", "candidate . of a batch differs")
def measure(self, linkages):
    return speed(linkages) / speed(linkages).max()


@breaks("metric", "batches", "refuses each linkage")
def measure(self, linkages):
    return linkages.point("Z").real


@breaks("metric", "repeats", "another answer")
def measure(self, linkages):
    return speed(linkages) + CHANCE.random()


@breaks("metric", "repeats", "changed the linkages")
def measure(self, linkages):
    [margin] = linkages.margins.values()
    return np.sqrt(margin, out=margin)


@breaks("metric", "tells_candidates_apart", "not finite")
def measure(self, linkages):
    return np.sqrt(linkages.velocity("P").real)


@breaks("metric", "tells_candidates_apart", r"only values are \[0.0, 1.0\]")
def measure(self, linkages):
    return np.where(speed(linkages) > 15, 1, 0)


@breaks("metric", "keeps_samples_apart", "the other steps")
def measure(self, linkages):
    return abs(np.gradient(linkages.point("P"), axis=2))


@breaks("metric", "keeps_samples_apart", "adjustable four-bar.* the other settings")
def measure(self, linkages):
    return speed(linkages) - speed(linkages)[:, :1]


@breaks("metric", "has_the_unit_it_gives", "does not double")
def measure(self, linkages):
    return speed(linkages) ** 2


@breaks("metric", "has_the_unit_it_gives", 'is its unit "position"')
def measure(self, linkages):
    return linkages.point("P").imag


@breaks("metric", "constraints_agree", "a candidate keeps a bound")
def constraints(self, linkages, bound):
    return bound - speed(linkages)[:, 0]


@breaks("metric", "constraints_agree", "a candidate breaks a bound")
def constraints(self, linkages, bound):
    return speed(linkages)[:, 0] / 2 - bound


def reshaped(self, study, change):
    landscape = self.sound.landscape(study)
    return attrs.evolve(
        landscape, evaluate=lambda x: Evaluation(*change(x, *landscape.evaluate(x)))
    )


@breaks("objective", "batches", "residuals in a batch differ")
def landscape(self, study):
    return reshaped(self, study, lambda x, rows, limits: (rows / abs(rows).max(), limits))


@breaks("objective", "repeats", "another answer")
def landscape(self, study):
    return reshaped(self, study, lambda x, rows, limits: (rows + CHANCE.random(), limits))


@breaks("objective", "repeats", "changed the candidates")
def landscape(self, study):
    return reshaped(self, study, lambda x, rows, limits: (x.fill(0) or rows, limits))


@breaks("objective", "tells_candidates_apart", "not finite")
def landscape(self, study):
    return reshaped(self, study, lambda x, rows, limits: (np.sqrt(rows), limits))


@breaks("objective", "tells_candidates_apart", "the same value")
def landscape(self, study):
    return reshaped(self, study, lambda x, rows, limits: (0 * rows, limits))


@breaks("objective", "keeps_the_studys_constraints", "breaks a limit")
def landscape(self, study):
    return reshaped(self, study, lambda x, rows, limits: (rows, limits[:, :0]))


@breaks("objective", "keeps_the_studys_constraints", "breaks a limit")
def landscape(self, study):
    return reshaped(self, study, lambda x, rows, limits: (rows, -limits))


@breaks("objective", "grades_its_constraints", "constraint 1 has only two values")
def landscape(self, study):
    return reshaped(self, study, lambda x, rows, limits: (rows, np.c_[x[:, 0] > 0, limits]))


@breaks("solver", "finds_a_minimum", "it reports 7 as done")
def minimize(self, context):
    context.report(Progress("Searching", 7))


@breaks("solver", "finds_a_minimum", r"not near \[1.2, -0.7\]")
def minimize(self, landscape):
    return Minima.of(landscape, np.zeros((1, 2)))


@breaks("solver", "respects_bounds", "returned a point outside")
def minimize(self, landscape, starts, context):
    found = self.sound.minimize(landscape, starts, context)
    return Minima.of(landscape, found.x + np.array([0.1, 0, 0]))


@breaks("solver", "respects_bounds", 'tried a "choice"')
def minimize(self, landscape, starts, context):
    landscape.evaluate(np.mean([landscape.space.bounds], axis=1))
    return self.sound.minimize(landscape, starts, context)


@breaks("solver", "starts_from_the_axes", "OverflowError")
def minimize(self, landscape, context):
    return Minima.of(landscape, context.rng.uniform(*landscape.space.bounds)[None])


@breaks("solver", "keeps_constraints", "breaks a constraint")
def minimize(self, landscape, starts, context):
    free = attrs.evolve(
        landscape, evaluate=lambda x: Evaluation(landscape.evaluate(x)[0], x[:, :0])
    )
    return self.sound.minimize(free, starts, context)


@breaks("solver", "ranks_and_reports_truly", "not ranked")
def minimize(self, landscape, starts, context):
    return self.sound.minimize(landscape, starts, context).take(slice(None, None, -1))


@breaks("solver", "ranks_and_reports_truly", "not those of its points")
def minimize(self, landscape, starts, context):
    found = self.sound.minimize(landscape, starts, context)
    return found._replace(value=found.value / 2)


@breaks("solver", "repeats_with_its_seed", "two runs differ")
def minimize(self, landscape, starts, context):
    return self.sound.minimize(landscape, starts, attrs.evolve(context, rng=CHANCE))


@breaks("solver", "goes_on_from_starts", "worse than the best of its starts")
def minimize(self, landscape, context):
    return self.sound.minimize(landscape, None, context)


@breaks("solver", "passes_over_gaps", "NaN")
def minimize(self, landscape, context):
    x = landscape.space.from_unit(context.rng.random((5000, 2)))
    return Minima.of(landscape, x[None, (landscape.evaluate(x)[0] ** 2).sum(axis=(1, 2)).argmin()])


@breaks("solver", "stops_when_asked", "61 of its 61 calls")
def minimize(self, landscape, starts, context):
    return self.sound.minimize(landscape, starts, attrs.evolve(context, stopped=lambda: False))


def random(study, rng, count=40):
    return study.space.from_unit(rng.random((count, len(study.space.axes))))


@breaks("method", "stays_in_the_space", "outside space.bounds")
def search(self, study, context):
    return Findings(random(study, context.rng) + 5)


@breaks("method", "beats_chance", "no better than random")
def search(self, study, objective, context):
    x = random(study, context.rng)
    return Findings(x[None, objective.landscape(study).evaluate(x).value("max").argmax()])


@breaks("method", "repeats_with_its_seed", "two runs differ")
def search(self, study):
    return Findings(random(study, CHANCE))


@breaks("method", "answers_when_stopped", "no candidate")
def search(self, study, context):
    return Findings(random(study, context.rng)[: 0 if context.stopped() else None])


@breaks("law", "meets_its_end_values", "its speed at k = 0 is 1, not 0")
def derivatives(self, k):
    return k, 1, 0, 0


@breaks("law", "has_the_derivatives_it_gives", "its jerk is .*, but the slope of its acceleration")
def derivatives(self, k):
    *most, jerk = self.sound.derivatives(k)
    return *most, 1.001 * jerk


@breaks("law", "moves_without_a_jolt", "its lift jumps near k = 0.300")
def derivatives(self, k):
    lift, *rates = (curve / 2 for curve in self.sound.derivatives(k))
    return lift + (k > 0.3) / 2, *rates


@breaks("law", "batches", "differ from the same points in a batch")
def derivatives(self, k):
    *most, _ = self.sound.derivatives(k)
    return *most, np.gradient(most[-1], k)


@breaks("law", "has_the_coefficients_it_gives", "do not give its lift")
def coefficients(self):
    return 0, 0, 3, -2


@breaks("law", "meets_its_end_values", "range is not finite")
def variables(self):
    return (Variable("a", 0, np.inf),)


@breaks("enumerator", "repeats_nothing", '"again" repeats')
def structures(self, selection):
    for graph in self.sound.structures(selection):
        yield from (graph, nx.Graph([(-a, -b) for a, b in graph.edges], name="again"))


@breaks("enumerator", "names_each_apart", 'two structures are "0"')
def structures(self, selection):
    for k, graph in enumerate(self.sound.structures(selection)):
        yield nx.Graph(graph.edges, name=str(k))


@breaks("enumerator", "has_the_size_asked", "has 5 links, where 4")
def structures(self, selection):
    return self.sound.structures(attrs.evolve(selection, links=selection.links + 1))


@breaks("enumerator", "keeps_its_order", "two passes")
def structures(self, selection):
    return iter(sorted(self.sound.structures(selection), key=lambda _: CHANCE.random()))


@breaks("enumerator", "counts_what_it_lists", "it counts 1 of 2 links, and lists 0")
def count(self):
    return 1


@breaks("enumerator", "applies_the_filters", "with {'assortment'")
def structures(self, selection):
    return self.sound.structures(attrs.evolve(selection, assortment=None))


@breaks("enumerator", "knows_its_own", "it takes a renumbered", Chains)
def identify(self):
    return self.sound.identify(nx.cycle_graph(4))


def with_design(result, **keys):
    return attrs.evolve(result, designs=(attrs.evolve(result.best, **keys),))


@breaks("task", "solves", "not finite")
def solve(self, problem):
    return with_design(self.sound.solve(problem), metrics={"rod": np.nan})


@breaks("task", "solves", 'the key "stroke" is missing')
def template(self):
    return 'task = "broken"'


@breaks("task", "repeats_with_its_seed", "two runs differ")
def solve(self, problem):
    return with_design(self.sound.solve(problem), metrics={"rod": CHANCE.random()})


@breaks("task", "reports_from_its_file_alone", "cannot be saved: TypeError")
def solve(self, problem):
    return with_design(self.sound.solve(problem), details={"pivot": 1j})


@breaks("task", "reports_from_its_file_alone", "FileNotFoundError")
def describe(self, problem):
    (problem.folder / "pyproject.toml").read_text()


@breaks("task", "refuses_an_unknown_key", "passes over an unknown key")
def solve(self, problem):
    return self.sound.solve(mw.Problem(problem.task, stroke=problem.keys["stroke"]))


@breaks("task", "answers_when_stopped", "it gave NoneType, not Result")
def solve(self, problem, context):
    return None if context.stopped() else self.sound.solve(problem)


@breaks("format", "writes_what_it_accepts", "failed in write")
def accepts(self):
    return True


@breaks("format", "reads_what_it_writes", r"\['gravity'\] came back changed")
def read(self, content):
    return json.loads(content, parse_float=lambda text: round(float(text), 6))


@breaks("format", "refuses_bad_files_politely", "JSONDecodeError")
def read(self, content):
    return json.loads(content)


@breaks("observer", "takes_events_in_any_order", "ZeroDivisionError")
def progress(self, event):
    return 1 / event.done


@breaks("observer", "leaves_standard_output_alone", "prints to standard output")
def progress(self, event):
    print(event)


for each in KINDS:
    newer = type("Newer", (SOUND[each.name],), {"protocol": 3})
    BROKEN.append(
        pytest.param(each.name, "fits_its_protocol", "for protocol 3", newer, id=each.name)
    )


@pytest.mark.parametrize(("kind", "name", "message", "plugin"), BROKEN)
def test_a_check_fails_on_a_plugin_broken_its_way(kind, name, message, plugin):
    [check] = (each for each in checks(kind, plugin) if each.name == name)
    with pytest.raises(AssertionError, match=f"^{name}: .*{message}"):
        check()


def test_every_check_has_been_seen_to_fail_and_is_in_the_manual():
    manual = (ROOT / "docs" / "plugins.md").read_text("utf-8")
    every = {(kind, check.name) for kind, plugin in SOUND.items() for check in checks(kind, plugin)}
    assert {each.values[:2] for each in BROKEN} == every
    assert [name for _, name in every if f"`{name}`" not in manual] == []


def test_all_the_failures_are_listed_together():
    class Uniform:
        def derivatives(self, k):
            return k, 1, 1, 0

    with pytest.raises(AssertionError, match=r"2 of 6 checks fail:\n- meets_.*\n- has_the_deriv"):
        check_plugin("law", Uniform())


def test_options_and_examples_are_used():
    check_plugin("law", "spline", options={"knots": 5})
    check_plugin("objective", "deviation", examples=[EXAMPLES / "disc-cam.toml"])
    check_plugin("group", "triad-b", examples=EXAMPLES / "overlock-b.toml")
    check_plugin("metric", "size", examples=[EXAMPLES / "button-needle.toml", slider_crank()])
    check_plugin("format", "csv", examples=[EXAMPLES / "feed-dog.csv"])
    check_plugin("enumerator", "mechanisms", examples=[{"links": 6, "dyads": True}])
    with pytest.raises(AssertionError, match="finds_a_minimum"):
        check_plugin("solver", SOUND["solver"], options={"points": 1, "rounds": 1})
    with pytest.raises(AssertionError, match="serves only the linkage tasks"):
        check_plugin("objective", "special", examples=[EXAMPLES / "disc-cam.toml"])
