"""What each kind of plugin must do, and how one plugin finds another (docs/plugins.md).

A plugin is a class with the methods of its protocol; it need not inherit from it. Methods that are
not abstract here may be left out. An `attrs` class gets its fields from the user's options.
"""

import json
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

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
from mechwright.core.sheet import Sheet
from mechwright.core.structures import Graph, Selection

T = TypeVar("T")

PROTOCOL = 2
"""The version of these protocols. A plugin whose `protocol` is higher is refused."""


@attrs.frozen
class Kind(Generic[T]):
    """A kind of plugin. Its entry-point group is `mechwright.<name>s`."""

    name: str
    protocol: type


class Plugins(Protocol):
    """The look-up of installed plugins. `mechwright.Registry` provides it."""

    def get(self, kind: Kind[T], name: str, options: Mapping[str, Any] | None = None) -> T:
        """Return the named plugin, set up with options. A wrong name or option is an InputError."""

    def all(self, kind: Kind[T]) -> Mapping[str, T]:
        """Return every working plugin of a kind, by name."""


class Progress(NamedTuple):
    """A progress report from a search.

    Attributes:
        stage, done: The stage's name, and the fraction of it that is done.
        step, finished: In a pipeline, the step's name and the number of items it has finished.
    """

    stage: str
    done: float
    step: str = ""
    finished: int = 0


class Job(NamedTuple):
    """A piece of a long search, which may be run in another process or on another machine.

    `work` is a module-level function. Its `data` and its return value must be JSON-serializable.
    """

    work: Callable[[Any, "Context"], Any]
    data: Any
    seed: int

    def run(self, plugins: Plugins, stopped: Callable[[], bool] = lambda: False) -> Any:
        """Do the work, and return its outcome as it would be read back from JSON."""
        context = Context(plugins, np.random.default_rng(self.seed), stopped=stopped)
        return json.loads(json.dumps(self.work(self.data, context)))


@attrs.frozen
class Context:
    """The services that a search may use.

    Attributes:
        plugins, rng: The look-up of other plugins, and the only source of randomness.
        report: The callback for `Progress`.
        stopped: Once this returns true, return the best so far as soon as possible.
        wanted: The number of distinct designs that the user would like.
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
        """Run `work(item, context)` as a `Job` for each item of `data`, reporting the `stage`.

        The outcomes come in order, with None for jobs that were not done when the search stopped.
        The caller's `runner` spreads the jobs over workers, and keeps outcomes for resuming.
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
    """The position solver for one kind of Assur group. The engine derives all rates."""

    @abstractmethod
    def matches(self, group: Group) -> bool:
        """Return whether this plugin can solve a group."""

    def priority(self) -> int:
        """Return the priority. The highest that matches is used, and of equals a built-in."""
        return 0

    @abstractmethod
    def branches(self, group: Group) -> int:
        """Return the greatest number of assembly modes that the group can have."""

    @abstractmethod
    def place(
        self, group: Group, layout: Layout, branch: Ints, route: Callable[[], Route] | None
    ) -> Placement:
        """Solve the poses on a `branch`, which is shaped (candidates, 1) and counts from 0.

        If a branch's number means the same assembly mode at every step, leave `route` out.
        Otherwise the numbers count only where `route` is None, at the drive's start. Elsewhere,
        keep the mode by continuation along `route()`.
        """

    def formula(
        self,
        group: Group,
        layout: Layout,
        branch: Ints,
        before: Callable[[], tuple[Layout, tuple[Pose, ...]]],
    ) -> Placement | None:
        """Solve the poses by arithmetic alone, so that a large batch can compile one loop.

        Only the margin's sign counts, and NaN leaves a candidate to `place`. Continuation starts
        from `before()`: the group's layout and poses at the previous step.
        """
        return None

    def signs(self, group: Group, layout: Layout, poses: tuple[Pose, ...]) -> tuple[Floats, ...]:
        """Return the assembly criteria: numbers of order 1 whose signs tell the modes apart."""
        return ()

    def explain(self, group: Group, layout: Layout) -> str:
        """Say why the group cannot close in a layout of one candidate, and what would help."""
        return "no position fits all their joints."


class Metric(Protocol):
    """A quantity of a linkage, which a problem may limit, minimize or maximize by its name."""

    @abstractmethod
    def quantity(self) -> Quantity:
        """Return the metric's label, unit and good side."""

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
    """A criterion by which candidates are compared."""

    @abstractmethod
    def landscape(self, study: Study) -> Landscape:
        """Build the objective function and constraints for a study."""

    def ranks_by_error(self) -> bool:
        """Return whether this is the plain weighted error, with no constraints of its own.

        Designs are then ranked by their verified figures.
        """
        return False


class Solver(Protocol):
    """An optimizer, which finds the constrained minima of a `Landscape`."""

    @abstractmethod
    def minimize(self, landscape: Landscape, starts: Floats | None, context: Context) -> Minima:
        """Search the whole space, or from `starts`, (points, variables). Return a point or more."""


class Method(Protocol):
    """A synthesis method: it finds starting candidates, which the task refines and verifies."""

    @abstractmethod
    def search(
        self, study: Study, objective: Objective, solver: Solver, context: Context
    ) -> Findings:
        """Find candidates in the study's space, given the problem's objective and solver."""

    def rank(self, study: Study, objective: Objective) -> int | None:
        """Return the rank among the methods that run if a problem names none; None to stay out.

        The highest runs first.
        """
        return None


class MotionLaw(Protocol):
    """A rest-to-rest motion law: the normalized lift a(k), as both a and k run from 0 to 1."""

    def variables(self) -> tuple[Variable, ...]:
        """Return the free parameters. The middle of each range gives the law's usual form."""
        return ()

    @abstractmethod
    def derivatives(self, k: Floats, free: Floats) -> Sequence[Floats]:
        """Return the lift and its first three derivatives, broadcasting to (candidates, points).

        `k` is shaped (points,), and the parameters `free` (candidates, variables).
        """

    def coefficients(self, free: Floats) -> tuple[float, ...]:
        """Return a polynomial law's coefficients, constant first, for one row of parameters."""
        return ()


class Enumerator(Protocol):
    """A generator of all the structures of one kind, for number and type synthesis."""

    @abstractmethod
    def structures(self, selection: Selection) -> Iterator[Graph]:
        """Yield each structure once, in a fixed order, under a name that no selection changes."""

    def count(self, selection: Selection) -> int:
        """Count the selected structures."""
        return sum(1 for _ in self.structures(selection))

    def identify(self, graph: Graph) -> Graph:
        """Return the structure that is isomorphic to a graph."""
        raise InputError("this kind of structure cannot be looked up")

    def named(self, name: str) -> "Graph | None":
        """Return the structure of a name, or None."""
        return None


class Task(Protocol):
    """The solver for one kind of problem file."""

    @abstractmethod
    def solve(self, problem: Problem, context: Context) -> Result:
        """Return verified designs, with a copy of the problem that needs no other file.

        Raise `InputError` for a wrong key, and `NoDesignError` if no design meets the limits.
        """

    @abstractmethod
    def describe(self, problem: Problem, design: Design, plugins: Plugins) -> Sheet:
        """Present a design for tables and reports."""

    def template(self) -> str:
        """Return a commented, solvable problem in TOML, for `mechwright new`."""
        raise InputError("this task has no template")

    def polish(self, problem: Problem, design: Design, context: Context) -> Result:
        """Refine a design by local optimization. The limits or the objective may have changed."""
        raise InputError("the designs of this task cannot be polished")

    def round(
        self, problem: Problem, design: Design, step: float, angle_step: float, context: Context
    ) -> Result:
        """Round lengths to `step` and angles to `angle_step`, and report the accuracy lost."""
        raise InputError("the designs of this task cannot be rounded")

    def plan(
        self,
        problem: Problem,
        design: Design,
        chord_error: float | None,
        cutter: float | None,
        plugins: Plugins,
    ) -> Plan:
        """Return a design's profile, and the tool path for a cutter of radius `cutter`."""
        raise InputError("the designs of this task have no profile to export")


class Format(Protocol):
    """A reader or writer of the files whose suffix is the plugin's name."""

    def read(self, content: bytes) -> Mapping[str, Any]:
        """Parse a file into its keys, or a table into its columns."""
        raise InputError("this kind of file can be written, but not read")

    def accepts(self, kind: type) -> bool:
        """Return whether a type can be written: `dict`, `Report`, `Plan`, `Listing`, `Atlas`."""
        return False

    def write(self, value: Any) -> bytes:
        """Return the file's content for a value of an accepted type."""
        raise InputError("this kind of file can be read, but not written")


class Observer(Protocol):
    """A listener to the progress of every search."""

    @abstractmethod
    def progress(self, event: Progress) -> None:
        """Handle a progress report."""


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
