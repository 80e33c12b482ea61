"""What each kind of plugin must do, and how one plugin finds another (docs/plugins.md).

A plugin is a class with the methods of its protocol; it need not inherit from it. Methods that are
not abstract here may be left out. An `attrs` class gets its fields from the user's options.
"""

import json
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar

import attrs
import numpy as np

from mechwright.core.arrays import Floats, Ints
from mechwright.core.errors import InputError
from mechwright.core.groups import Group, Layout, Placement, Pose, Route
from mechwright.core.metrics import LinkageParts, Linkages, Quantity
from mechwright.core.plan import Plan
from mechwright.core.problem import Design, Problem, Result
from mechwright.core.schema import Pair
from mechwright.core.search import Findings, Landscape, Minima, Study, Variable
from mechwright.core.structures import Graph, Selection

if TYPE_CHECKING:
    from mechwright.core.sheet import Sheet

T = TypeVar("T")

PROTOCOL = 2
"""The version of these protocols. A plugin whose `protocol` is higher is refused."""


@attrs.frozen
class Kind(Generic[T]):
    """A kind of plugin. Its entry-point group is `mechwright.<name>s`."""

    name: str
    protocol: type


class Plugins(Protocol):
    """The look-up that the caller passes in."""

    def get(self, kind: Kind[T], name: str, options: Mapping[str, Any] | None = None) -> T:
        """One plugin, set up with the options."""

    def all(self, kind: Kind[T]) -> Mapping[str, T]:
        """Every plugin of a kind that works, by name."""


class Progress(NamedTuple):
    """A stage of a search, and the fraction of it that is done.

    In a pipeline it also names the `step`, and says how many items that has `finished`.
    """

    stage: str
    done: float
    step: str = ""
    finished: int = 0


class Job(NamedTuple):
    """A piece of a long search, which may be run in another process or on another machine.

    `work` is a function at the top of a module. Its `data` and its outcome are what JSON can hold.
    """

    work: Callable[[Any, "Context"], Any]
    data: Any
    seed: int

    def run(self, plugins: Plugins, stopped: Callable[[], bool] = lambda: False) -> Any:
        """Its outcome, as it would be read back from a file."""
        context = Context(plugins, np.random.default_rng(self.seed), stopped=stopped)
        return json.loads(json.dumps(self.work(self.data, context)))


@attrs.frozen
class Context:
    """What a search may use besides its problem. All chance comes from `rng`.

    Once `stopped()` is true, return the best so far as soon as possible. `wanted` is the number
    of distinct answers that the user would like.
    """

    plugins: Plugins
    rng: np.random.Generator
    report: Callable[[Progress], None] = lambda progress: None
    stopped: Callable[[], bool] = lambda: False
    wanted: int = 1
    _runner: Callable[[Sequence[Job]], Iterator[tuple[int, Any]]] | None = None

    def each(
        self, stage: str, work: Callable[[Any, "Context"], Any], data: Sequence[Any]
    ) -> list[Any]:
        """The outcome of a `Job` for each item of the data; None for those not done when stopped.

        The caller's `runner` spreads them over its workers, and keeps them for a resumed search.
        """
        jobs = [Job(work, item, int(self.rng.integers(2**63))) for item in data]
        here = ((k, j.run(self.plugins)) for k, j in enumerate(jobs) if not self.stopped())
        outcomes = [None] * len(jobs)
        self.report(Progress(stage, 0.0))
        for done, (k, outcome) in enumerate(self._runner(jobs) if self._runner else here, 1):
            outcomes[k] = outcome
            self.report(Progress(stage, done / len(jobs)))
        return outcomes


class StructuralGroup(Protocol):
    """Places the links of one kind of Assur group. The core derives all their rates."""

    @abstractmethod
    def matches(self, group: Group) -> bool:
        """Is this group mine?"""

    def priority(self) -> int:
        """Of the plugins that match, the highest is used, and of equals a built-in."""
        return 0

    @abstractmethod
    def branches(self, group: Group) -> int:
        """How many assemblies it has at most."""

    @abstractmethod
    def place(
        self, group: Group, layout: Layout, branch: Ints, route: Callable[[], Route] | None
    ) -> Placement:
        """Its poses. `branch`, shaped (candidates, 1), counts from 0 and is never switched.

        If a branch's number means the same assembly at every step, leave `route` out. Otherwise
        the numbers count only where it is None, at the drive's start; elsewhere, follow `route()`.
        """

    def formula(
        self,
        group: Group,
        layout: Layout,
        branch: Ints,
        before: Callable[[], tuple[Layout, tuple[Pose, ...]]],
    ) -> Placement | None:
        """The same poses by arithmetic alone, which a large batch compiles into one loop.

        Only the margin's sign counts, and NaN leaves a candidate to `place`. A followed group goes
        on from `before()`: its layout and poses at the step before.
        """
        return None

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        """Its assembly criteria: numbers of about 1 whose signs tell the assemblies apart."""
        return ()

    def explain(self, group: Group, layout: Layout) -> str:
        """Why it cannot be assembled in this layout of one candidate, and what would help."""
        return "no position fits all their joints."


class Metric(Protocol):
    """One quantity of a linkage, which a problem may limit, minimize or maximize by its name."""

    @abstractmethod
    def quantity(self) -> Quantity:
        """Return its label, its unit and its good side."""

    @abstractmethod
    def measure(self, linkages: Linkages) -> Floats | Mapping[str, Floats]:
        """Return its values, which broadcast to (candidates, settings, steps).

        A design's value is the worst of them. A mapping gives the values of several parts by name,
        such as each link's: the search then sees each part, and a message names the worst. A value
        that has an axis of steps or settings must depend on its own step and setting alone. For a
        figure of the whole cycle, reduce that axis with `keepdims=True`.
        """

    def ranges(self, limit: Any, parts: LinkageParts) -> Mapping[str, Pair] | None:
        """Return the least and the greatest value that a limit allows each part.

        Only a limit that is not a number or [least, most] of the design's value needs this. `limit`
        is as the problem gives it. A part that is left out is not limited.
        """
        return None

    def constraints(self, linkages: Linkages, bound: Floats) -> Floats | None:
        """Return a search's constraints for a bound on the bad side, shaped (candidates or 1, 1).

        Only a metric that has a quicker or a smoother form than `measure` needs this. The answer
        is (candidates, any number), and is met at or below zero.
        """
        return None


class Objective(Protocol):
    """Says how good candidates are."""

    @abstractmethod
    def landscape(self, study: Study) -> Landscape:
        """The function to minimize for a study."""

    def ranks_by_error(self) -> bool:
        """Whether it is the plain weighted error, with no constraints of its own.

        Designs are then ranked by their verified figures.
        """
        return False


class Solver(Protocol):
    """Finds an objective's minima within its constraints."""

    @abstractmethod
    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        """Search the whole space, or go on from `starts`. Return at least one point."""


class Method(Protocol):
    """A way to find a task's first candidates, which the task then polishes and proves."""

    @abstractmethod
    def search(
        self, study: Study, objective: Objective, solver: Solver, context: Context
    ) -> Findings:
        """Candidates in the study's space. The objective and the solver are the problem's."""

    def rank(self, study: Study, objective: Objective) -> int | None:
        """Return its rank among the methods that run if a problem names none; None to stay out.

        The highest runs first.
        """
        return None


class MotionLaw(Protocol):
    """How a follower goes from rest to rest: its lift a(k), as both run from 0 to 1."""

    def variables(self) -> tuple[Variable, ...]:
        """Its free parameters. The middle of each range gives the law in its usual form."""
        return ()

    @abstractmethod
    def derivatives(self, k: Floats, free: Floats) -> Sequence[Floats]:
        """The lift and its first three derivatives, each broadcasting to (candidates, points).

        `k` is shaped (points,), and `free` (candidates, variables).
        """

    def coefficients(self, free: Floats) -> tuple[float, ...]:
        """For one row of parameters, those of a(k) from the constant up, if it is a polynomial."""
        return ()


class Enumerator(Protocol):
    """Lists the structures of one kind."""

    @abstractmethod
    def structures(self, selection: Selection) -> Iterator[Graph]:
        """Each one once, in a fixed order, under a name that no selection changes."""

    def count(self, selection: Selection) -> int:
        """How many there are."""
        return sum(1 for _ in self.structures(selection))

    def identify(self, graph: Graph) -> Graph:
        """The one of its structures that is the same as a graph."""
        raise InputError("this kind of structure cannot be looked up")

    def named(self, name: str) -> "Graph | None":
        """The one of its structures that has a name, if any."""
        return None


class Task(Protocol):
    """Answers one kind of problem file."""

    @abstractmethod
    def solve(self, problem: Problem, context: Context) -> Result:
        """Proved designs, with a copy of the problem that needs no other file."""

    @abstractmethod
    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> "Sheet":
        """One of its designs, for tables and reports."""

    def template(self) -> str:
        """A commented problem in TOML that solves, for `mechwright new`."""
        raise InputError("this task has no template")

    def polish(self, problem: Problem, design: Design, context: Context) -> Result:
        """The best design near one of its own. The problem's limits or aim may have changed."""
        raise InputError("the designs of this task cannot be polished")

    def round(
        self, problem: Problem, design: Design, step: float, angle_step: float, context: Context
    ) -> Result:
        """One of its designs with lengths and angles in whole steps, and the accuracy lost."""
        raise InputError("the designs of this task cannot be rounded")

    def plan(
        self,
        problem: Problem,
        design: Design,
        chord_error: float | None,
        cutter: float | None,
        plugins: Plugins,
    ) -> Plan:
        """The curves to cut for one of its designs, with the path of a cutter of that radius."""
        raise InputError("the designs of this task have no profile to export")


class Format(Protocol):
    """Reads or writes the files whose suffix is the plugin's name."""

    def read(self, content: bytes) -> Mapping[str, Any]:
        """A file's keys, or a table's columns."""
        raise InputError("this kind of file can be written, but not read")

    def accepts(self, kind: type) -> bool:
        """Can it write this type: `dict` for plain data, `Report`, `Plan`, `Listing`, `Atlas`?"""
        return False

    def write(self, value: Any) -> bytes:
        """The file for a value of a type that it accepts."""
        raise InputError("this kind of file can be read, but not written")


class Observer(Protocol):
    """Is told how every search is going."""

    @abstractmethod
    def progress(self, event: Progress) -> None:
        """Take note of an event."""


GROUP = Kind[StructuralGroup]("group", StructuralGroup)
METRIC = Kind[Metric]("metric", Metric)
OBJECTIVE = Kind[Objective]("objective", Objective)
SOLVER = Kind[Solver]("solver", Solver)
METHOD = Kind[Method]("method", Method)
LAW = Kind[MotionLaw]("law", MotionLaw)
ENUMERATOR = Kind[Enumerator]("enumerator", Enumerator)
TASK = Kind[Task]("task", Task)
FORMAT = Kind[Format]("format", Format)
OBSERVER = Kind[Observer]("observer", Observer)
KINDS: tuple[Kind[Any], ...] = (
    GROUP,
    METRIC,
    OBJECTIVE,
    SOLVER,
    METHOD,
    LAW,
    ENUMERATOR,
    TASK,
    FORMAT,
    OBSERVER,
)
