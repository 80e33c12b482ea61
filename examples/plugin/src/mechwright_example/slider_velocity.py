"""A task with its own target and search. Velocities are per radian of the crank."""

from typing import Any

import attrs
import numpy as np

from mechwright import core, engine

TURN, SLIDER = (0, 360), engine.Output(slide="way")
FORM = engine.TargetForm("slider velocity", ("angle", "output"), least_rows=3)
RANGES = {"pin x": (-2, 2), "pin y": (-2, 2), "rod": (0.5, 12), "offset": (-6, 6)}


@attrs.frozen(kw_only=True)
class Keys(engine.SearchKeys):
    """The keys of a problem file, beside those that steer the search."""

    target: dict[str, Any]
    limits: dict[str, Any] = attrs.Factory(dict)
    unit: str = "mm"


@attrs.frozen(eq=False, kw_only=True)
class VelocityFit(engine.Formulation):
    """The search. Its variables are those of `RANGES`, in units of `size`."""

    target: engine.Target
    size: float
    max_error: float
    unit: str
    plugins: core.Plugins

    def study(self, norm: core.Norm) -> core.Study:
        template = self.build(np.array([1.0, 0, 3, 0]))

        def measure(x: core.Floats) -> core.Measurement:
            pin, rod, offset = np.split(self.size * x, [2, 3], axis=1)
            dimensions = {"crank.A": pin, "rod.B": rod * [1, 0], "way.through": offset * [0, 1]}
            batch = template.varied(dimensions)
            rates = engine.rates(batch.positions(self.target.columns["angle"][None]))
            velocity, _ = SLIDER.derivatives(rates)
            constraints = self.criteria.constraints(engine.SampledLinkages.of(batch, TURN))
            return core.Measurement(velocity[..., None] / self.size, constraints)

        space = core.Space(tuple(core.Variable(name, *ends) for name, ends in RANGES.items()))
        wanted = self.target.values[:, None] / self.size
        return core.Study(space, measure, wanted, self.target.weights, norm)

    def verify(self, x: core.Floats) -> engine.Verification:
        assembly = self.build(x)
        velocity = assembly.motion(self.target.columns["angle"]).velocity("B")[:, 0]
        error = float(abs(velocity - self.target.values)[self.target.counted].max())
        figures, checks = self.criteria.verify(assembly, TURN)
        checks.append(engine.LimitCheck.at_most("max_error", "the error", error, self.max_error))
        metrics: dict[str, Any] = {"max_error": error} | {k: f.value for k, f in figures.items()}
        design = core.Design(mechanism=assembly.saved(), output=SLIDER.to_data(), metrics=metrics)
        return engine.Verification(design, checks, error)

    def build(self, candidate: core.Floats) -> engine.Assembly:
        """Assemble one candidate, with its slider to the right of the crank pin."""
        x, y, rod, offset = (self.size * candidate).tolist()
        links = {"frame": {"O": (0, 0)}, "crank": {"O": (0, 0), "A": (x, y)}}
        links |= {"rod": {"A": (0, 0), "B": (rod, 0)}, "block": {"B": (0, 0)}}
        way = {"guide": "frame", "slider": "block", "through": (0, offset)}
        data = {"unit": self.unit, "links": links, "slides": {"way": way}}
        data |= {"drive": {"link": "crank"}, "assembly": {"B": (x + rod, offset)}}
        return engine.Assembly.of(core.Mechanism.from_data(data), self.plugins)


class SliderVelocity:
    """An offset slider-crank whose slider has wanted velocities at given crank angles."""

    protocol = 2

    def solve(self, problem: core.Problem, context: core.Context) -> core.Result:
        keys, plugins, folder = core.structure(problem.keys, Keys), context.plugins, problem.folder
        with engine.located(place="target"):
            target = engine.read_target(FORM, keys.target, folder, plugins, allow_constant=True)
        limits = {"transmission_angle": 30, **keys.limits}  # this also keeps the crank turning
        max_error = core.structure(limits.pop("max_error", 1e9), float, "limits.max_error")
        if max_error <= 0:
            raise core.InputError("it must be above 0", place="limits.max_error")
        fit = VelocityFit(
            criteria=engine.Criteria.read(limits, plugins, keys),
            target=target,
            size=float(abs(target.values).max()) or 1.0,
            max_error=max_error,
            unit=keys.unit,
            plugins=plugins,
        )
        designs = engine.Driver(keys, context).solve(fit)
        return core.Result(designs=designs, problem=problem.replace(target=target.to_data()))

    def describe(self, design: core.Design, plugins: core.Plugins) -> core.Sheet:
        motion = engine.Assembly.of(design.mechanism, plugins).motion(np.arange(0.0, 360))
        scene = core.Scene(mechanism=design.mechanism, motion=motion)
        figures = tuple(core.Figure(name, value) for name, value in design.metrics.items())
        return core.Sheet(title="Offset slider-crank", metrics=figures, scene=scene)
