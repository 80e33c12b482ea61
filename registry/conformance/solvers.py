"""The checks of a solver, on small landscapes whose minima are known."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from mechwright.core import Evaluation, Floats, Landscape, Minima, Space, Variable
from mechwright.registry.conformance.subject import Subject, alike, context, require

_PLANE = Space((Variable("x", -2, 2), Variable("y", -2, 2)))
_NEAR = 0.1


@attrs.define(eq=False)
class _Ground:
    """A landscape from formulas in its variables. It keeps what it is asked."""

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


def _fenced() -> _Ground:
    """The bowl, whose least point left of x = 0.2 is (0.2, −0.7)."""
    return _Ground(_bowl, lambda x, y: [x - 0.2])


def _reaches(found: Minima, wanted: Sequence[float], where: str) -> None:
    cause = f"{where}, its best point is {found.x[0].round(3).tolist()}, not near {list(wanted)}"
    require(abs(found.x[0] - wanted) < _NEAR, cause)


def finds_a_minimum(subject: Subject) -> None:
    """It comes within 0.1 of the bottom of a bowl that is 4 wide."""
    _reaches(_Ground(_bowl).solved(subject), (1.2, -0.7), "in a bowl")


def respects_bounds(subject: Subject) -> None:
    """It neither tries nor returns a point out of bounds, and keeps a choice whole."""
    space = Space((Variable("x", -2, 0.5), Variable("held", 1, 1), Variable("k", 0, 3, "choice")))
    ground = _Ground(lambda x, held, k: (x - 1.2, held, k - 1.3), space=space)
    found = ground.solved(subject)
    for verb, x in (("returned", found.x), ("tried", np.vstack([found.x, *ground.asked]))):
        require(np.clip(x, *space.bounds) == x, f"it {verb} a point outside space.bounds")
        require(x[:, 2] % 1 == 0, f'it {verb} a "choice" that is not a whole number')
    _reaches(found, (0.5, 1, 1), "against a bound")


def starts_from_the_axes(subject: Subject) -> None:
    """It searches a space whose variables have no bounds, as a linkage's have, by `from_unit`."""
    variables = (Variable("x", -np.inf, np.inf), Variable("y", -np.inf, np.inf))
    turn = Variable("turn", 0, 2 * np.pi, "angle")
    space = Space(variables, (turn,), lambda t: 40 + np.hstack([np.cos(t), np.sin(t)]))
    found = _Ground(lambda x, y: (x - 40.6, y - 39.2), space=space).solved(subject)
    _reaches(found, (40.6, 39.2), "with unbounded variables")


def keeps_constraints(subject: Subject) -> None:
    """Its best point keeps a constraint that binds. If none can, it is the nearest to that."""
    found = _fenced().solved(subject)
    require(found.x[0, 0] <= 0.2 + 1e-9, "its best point breaks a constraint that can be kept")
    require(found.value[0] < 1 + 2 * _NEAR, "it stops well short of a constraint that binds")
    found = _Ground(_bowl, lambda x, y: [x + 1, 1 - x]).solved(subject)
    require(abs(found.x[0, 0]) < _NEAR, "with no feasible point, it misses the least violation")


def ranks_and_reports_truly(subject: Subject) -> None:
    """Its values and violations are its points' own, in the order of `Minima.of`."""
    found = (ground := _fenced()).solved(subject)
    true = ground.landscape.evaluate(found.x)
    honest = alike(found.value, true.value("squares")) and alike(found.violation, true.violation)
    require(honest, "its values or violations are not those of its points: use Minima.of")
    require(alike(Minima.merge([found]).x, found.x), "its points are not ranked: use Minima.of")


def repeats_with_its_seed(subject: Subject) -> None:
    """With the same `context.rng` it tries the same points, and gives the same answer."""
    grounds = _Ground(_valley), _Ground(_valley)
    first, second = (np.vstack([each.solved(subject).x, *each.asked]) for each in grounds)
    require(np.array_equal(first, second), "two runs differ: take all chance from context.rng")


def goes_on_from_starts(subject: Subject) -> None:
    """Given starts, it ends no worse than the best of them, and leaves the array as it was."""

    def pitted(x: Floats, y: Floats) -> Sequence[Floats]:
        pit = 1 - np.exp(-1e8 * ((x + 1.5) ** 2 + (y - 1.5) ** 2))
        return pit * (x - 1), pit * y, pit + 0.01

    starts = np.array([[0.3, 0.4], [-1.5, 1.5]])
    found = _Ground(pitted).solved(subject, given := starts.copy())
    require(given == starts, "it changed the array of starts")
    require(found.value[0] < 1.01e-4, "it ends worse than the best of its starts")


def passes_over_gaps(subject: Subject) -> None:
    """It finds the minimum of a landscape that is not a number over half of its space."""
    ground = _Ground(lambda x, y: (np.where(x < 0, np.nan, x - 1.2), y + 0.7))
    _reaches(ground.solved(subject), (1.2, -0.7), "beside values that are NaN")


def stops_when_asked(subject: Subject) -> None:
    """Once `context.stopped()` is true it still answers, with half of its usual calls or 20."""
    (whole := _Ground(_valley)).solved(subject)
    (cut := _Ground(_valley)).solved(subject, stopped=True)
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
