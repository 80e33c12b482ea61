"""The conformance checks of a solver, on small landscapes whose minima are known."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from mechwright.core import Evaluation, Floats, Landscape, Minima, Space, Variable
from mechwright.registry.conformance.subject import Subject, alike, context, require

_PLANE = Space((Variable("x", -2, 2), Variable("y", -2, 2)))
_NEAR = 0.1


@attrs.define(eq=False)
class _Surface:
    """A landscape given by formulas in its variables. `asked` records the points evaluated."""

    residuals: Callable[..., Sequence[Floats]]
    constraints: Callable[..., Sequence[Floats]] = lambda *x: ()
    space: Space = _PLANE
    asked: list[Floats] = attrs.Factory(list)

    @property
    def landscape(self) -> Landscape:
        return Landscape(self.space, self._evaluate, "squares")

    def solved(
        self, subject: Subject, starts: Floats | None = None, stopped: bool = False
    ) -> Minima:
        found: Minima = subject.plugin.minimize(self.landscape, starts, context(stopped=stopped))
        return found

    def _evaluate(self, x: Floats) -> Evaluation:
        self.asked.append(x.copy())
        constraints = np.reshape(self.constraints(*x.T), (-1, len(x))).T
        return Evaluation(np.transpose(self.residuals(*x.T))[..., None], constraints)


def _bowl(x: Floats, y: Floats) -> Sequence[Floats]:
    return x - 1.2, y + 0.7


def _valley(x: Floats, y: Floats) -> Sequence[Floats]:
    return 3 * (y - x**2), 1 - x, 0.1 * x * y


def _constrained_bowl() -> _Surface:
    """Return the bowl with the constraint x ≤ 0.2, so that its minimum is at (0.2, −0.7)."""
    return _Surface(_bowl, lambda x, y: [x - 0.2])


def _require_near(found: Minima, wanted: Sequence[float], where: str) -> None:
    cause = f"{where}, its best point is {found.x[0].round(3).tolist()}, not near {list(wanted)}"
    require(abs(found.x[0] - wanted) < _NEAR, cause)


def finds_a_minimum(subject: Subject) -> None:
    """Check that the solver comes within 0.1 of the bottom of a bowl that is 4 wide."""
    _require_near(_Surface(_bowl).solved(subject), (1.2, -0.7), "in a bowl")


def respects_bounds(subject: Subject) -> None:
    """Check that no point tried or returned is out of bounds, and that a choice stays whole."""
    space = Space((Variable("x", -2, 0.5), Variable("held", 1, 1), Variable("k", 0, 3, "choice")))
    surface = _Surface(lambda x, held, k: (x - 1.2, held, k - 1.3), space=space)
    found = surface.solved(subject)
    for verb, x in (("returned", found.x), ("tried", np.vstack([found.x, *surface.asked]))):
        require(np.clip(x, *space.bounds) == x, f"it {verb} a point outside space.bounds")
        require(x[:, 2] % 1 == 0, f'it {verb} a "choice" that is not a whole number')
    _require_near(found, (0.5, 1, 1), "against a bound")


def starts_from_the_axes(subject: Subject) -> None:
    """Check that unbounded variables, as a linkage has, are searched through `from_unit`."""
    variables = (Variable("x", -np.inf, np.inf), Variable("y", -np.inf, np.inf))
    turn = Variable("turn", 0, 2 * np.pi, "angle")
    space = Space(variables, (turn,), lambda t: 40 + np.hstack([np.cos(t), np.sin(t)]))
    found = _Surface(lambda x, y: (x - 40.6, y - 39.2), space=space).solved(subject)
    _require_near(found, (40.6, 39.2), "with unbounded variables")


def keeps_constraints(subject: Subject) -> None:
    """Check that the best point meets an active constraint, or else violates it least."""
    found = _constrained_bowl().solved(subject)
    require(found.x[0, 0] <= 0.2 + 1e-9, "its best point breaks a constraint that can be kept")
    require(found.value[0] < 1 + 2 * _NEAR, "it stops well short of a constraint that binds")
    found = _Surface(_bowl, lambda x, y: [x + 1, 1 - x]).solved(subject)
    require(abs(found.x[0, 0]) < _NEAR, "with no feasible point, it misses the least violation")


def ranks_and_reports_truly(subject: Subject) -> None:
    """Check that the values and violations are the points' own, ranked as by `Minima.of`."""
    found = (surface := _constrained_bowl()).solved(subject)
    true = surface.landscape.evaluate(found.x)
    honest = alike(found.value, true.value("squares")) and alike(found.violation, true.violation)
    require(honest, "its values or violations are not those of its points: use Minima.of")
    require(alike(Minima.merge([found]).x, found.x), "its points are not ranked: use Minima.of")


def repeats_with_its_seed(subject: Subject) -> None:
    """Check that the same `context.rng` gives the same trial points and the same answer."""
    surfaces = _Surface(_valley), _Surface(_valley)
    first, second = (np.vstack([each.solved(subject).x, *each.asked]) for each in surfaces)
    require(np.array_equal(first, second), "two runs differ: take all chance from context.rng")


def goes_on_from_starts(subject: Subject) -> None:
    """Check that the solver ends no worse than its best start, and leaves the starts unchanged."""

    def pitted(x: Floats, y: Floats) -> Sequence[Floats]:
        pit = 1 - np.exp(-1e8 * ((x + 1.5) ** 2 + (y - 1.5) ** 2))
        return pit * (x - 1), pit * y, pit + 0.01

    starts = np.array([[0.3, 0.4], [-1.5, 1.5]])
    found = _Surface(pitted).solved(subject, given := starts.copy())
    require(given == starts, "it changed the array of starts")
    require(found.value[0] < 1.01e-4, "it ends worse than the best of its starts")


def passes_over_gaps(subject: Subject) -> None:
    """Check that the solver finds the minimum of a landscape that is NaN over half its space."""
    surface = _Surface(lambda x, y: (np.where(x < 0, np.nan, x - 1.2), y + 0.7))
    _require_near(surface.solved(subject), (1.2, -0.7), "beside values that are NaN")


def stops_when_asked(subject: Subject) -> None:
    """Check that a stopped solver still answers, within half its usual evaluations or 20."""
    (whole := _Surface(_valley)).solved(subject)
    (cut := _Surface(_valley)).solved(subject, stopped=True)
    calls, usual = len(cut.asked), len(whole.asked)
    cause = f"told to stop, it makes {calls} of its {usual} calls: look at context.stopped()"
    require(calls <= max(usual / 2, 20), cause)


CHECKS = (
    finds_a_minimum,
    respects_bounds,
    starts_from_the_axes,
    keeps_constraints,
    ranks_and_reports_truly,
    repeats_with_its_seed,
    goes_on_from_starts,
    passes_over_gaps,
    stops_when_asked,
)
