"""Sunkuev's special objective Q: the plugin, and its form for fixed linkages (docs/methods.md)."""

from functools import cached_property

import attrs
import numpy as np
from attrs.validators import ge, le

from mechwright.core import (
    Complexes,
    Evaluation,
    Floats,
    InputError,
    Landscape,
    Space,
    Study,
    Variable,
)
from mechwright.engine import as_complex, as_pairs, located
from mechwright.plugins.linkages.adjustable import AdjustableStudy
from mechwright.plugins.linkages.generators.function import AngleGenerator, DistanceGenerator
from mechwright.plugins.linkages.generators.path import PathGenerator
from mechwright.plugins.linkages.parameterization import Parameterization, model_of
from mechwright.plugins.linkages.special import family_objective, pivot_estimates
from mechwright.plugins.linkages.special.pivot_estimates import ConstructedLinkage, Construction

_LEAST_NODES = 5


@attrs.frozen(kw_only=True)
class Special:
    """The diagonal of the box around a fixed pivot's estimates from the target's `nodes`.

    The nodes are precision points. Q is zero only if the linkage passes through them all. The pivot
    is computed from its estimates, and is no longer searched.
    """

    nodes: int = attrs.field(default=9, validator=[ge(_LEAST_NODES), le(15)])

    def landscape(self, study: Study) -> Landscape:
        with located(place="objective"):
            if isinstance(study, AdjustableStudy):
                return family_objective.landscape(study, self.nodes)
            reduced = _Reduced(study, _construction(model_of(study), self.nodes))
        return Landscape(reduced.space, reduced.evaluate, "max", reduced.candidates)


def _construction(model: Parameterization, most: int) -> Construction:
    generator, name = type(model.generator), model.topology.name
    made: Construction
    if generator is AngleGenerator and name in ("four-bar", "watt-2", "stephenson-3"):
        made = pivot_estimates.Function(model, most)
    elif generator is PathGenerator and name == "four-bar":
        timed = model.generator.target.angles is not None
        made = (pivot_estimates.TimedPath if timed else pivot_estimates.Path)(model, most)
    elif generator is DistanceGenerator and name == "four-bar":
        made = pivot_estimates.Distance(model, most)
    else:
        raise InputError(
            'it serves the function of a "four-bar", "watt-2" or "stephenson-3", and the path or '
            'distance of a "four-bar"'
        )
    if model.limits.fixed_dimensions:
        raise InputError("it finds a pivot from the other points, so it cannot hold a length")
    if len(made.nodes) < _LEAST_NODES:
        raise InputError(
            f"it needs {_LEAST_NODES} rows with a weight above 0; for a function, with outputs "
            "other than the first row's"
        )
    return made


@attrs.frozen(eq=False)
class _Reduced:
    """A study reduced to a construction's free points and choices, and the drive direction."""

    study: Study
    construction: Construction

    @cached_property
    def space(self) -> Space:
        whole = self.study.space
        named = {variable.name: variable for variable in whole.variables}
        points = (named[f"{point}.{axis}"] for point in self.construction.free for axis in "xy")
        variables: tuple[Variable, ...] = (*points, *self.construction.choices, named["cw"])
        return Space(variables, whole.axes, self._complete)

    def candidates(self, x: Floats) -> Floats:
        """Expand reduced candidates into those of the full study."""
        return self._whole(x, self._built(x))

    def evaluate(self, x: Floats) -> Evaluation:
        """Return residuals of which the longest is Q, and the constraints.

        Each residual pairs an x gap and a y gap between estimates of one pivot, so the longest is
        the diagonal of their bounding box.
        """
        built, bounds = self._built(x), self.construction.model.bounds
        constraints = [*built.constraints, self.study.measure(self._whole(x, built)).constraints]
        if not bounds.freely_placed:
            for pivot in bounds.generator.topology.parts.pivots:
                place, (low, high) = as_pairs(built.points[pivot][:, 0]), bounds.corners[pivot]
                constraints += [
                    (low - place)[:, np.isfinite(low)],
                    (place - high)[:, np.isfinite(high)],
                ]
        return Evaluation(
            np.hstack([_gaps(places) for places in built.estimates]), np.hstack(constraints)
        )

    def _complete(self, values: Floats) -> Floats:
        whole = self.study.space
        x = np.clip(whole.complete(values), *whole.bounds)
        points, choices = self.construction.reduce(self.construction.model.decode(x))
        pairs = [as_pairs(points[name][:, 0]) for name in self.construction.free]
        return np.hstack([*pairs, choices, x[:, -1:]])

    def _built(self, x: Floats) -> ConstructedLinkage:
        free = self.construction.free
        points = {p: as_complex(x[:, 2 * k : 2 * k + 2])[:, None] for k, p in enumerate(free)}
        return self.construction.build(points, x[:, 2 * len(free) : -1], 1 - 2 * x[:, -1:])

    def _whole(self, x: Floats, built: ConstructedLinkage) -> Floats:
        return self.construction.model.from_points(built.points, 1 - 2 * x[:, -1:], built.timing)


def _gaps(places: Complexes) -> Floats:
    first, second = np.triu_indices(places.shape[1], 1)
    gaps = places[:, first] - places[:, second]
    return as_pairs((gaps.real[:, :, None] + 1j * gaps.imag[:, None]).reshape(len(places), -1))
