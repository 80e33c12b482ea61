"""Outputs, inverse dynamics and sensitivities of batches, against finite differences."""

import attrs
import numpy as np
import pytest

import mechwright as mw
from mechwright.engine import (
    Assembly,
    Dimensioning,
    Output,
    inverse_dynamics,
    load_factor,
    rates,
    reduced_model,
    sensitivities,
)

from support import EXAMPLES, awkward, four_bar

PLUGINS = mw.Registry()
DRIVE = np.array([[10.0, 25, 40]])


def outputs_of(mechanism):
    *_, last = mechanism.owners
    first = next(iter(mechanism.links["crank"].keys() - mechanism.links["frame"].keys()))
    yield Output(link=list(mechanism.links)[-1])
    yield Output(point=last, along=np.exp(0.7j))
    yield from (Output(slide=name) for name in mechanism.slides)
    if last != first:
        yield Output(point=last, origin="O")


@pytest.mark.parametrize("kind", awkward())
def test_an_outputs_derivatives_are_those_of_its_value(kind):
    assembly, step = Assembly.of(awkward()[kind], PLUGINS), 1e-4
    drive = assembly.chain.start + np.array([[0, 0.1]])
    before, here, after = (assembly.place(drive + k * step) for k in (-1, 0, 1))
    for output in outputs_of(assembly.mechanism):
        first, second = output.derivatives(rates(here))
        back, forth = output.change(here, before), output.change(after, here)
        assert first == pytest.approx((forth + back) / (2 * step), rel=1e-5, abs=1e-4), output
        assert second == pytest.approx((forth - back) / step**2, rel=1e-5, abs=1e-3), output


def test_a_batch_has_the_forces_of_each_mechanism_alone():
    loaded = {
        "unit": "mm",
        "gravity": (0, -9.81),
        "masses": {
            "coupler": {"mass": 2, "inertia": 900},
            "rocker": {"mass": 1, "centre": (20, 5)},
        },
        "loads": {"push": {"point": "P", "force": (30, -10), "profile": [(0, 0), (90, 1)]}},
    }
    couplers = [65, 70, 75]
    assembly = Assembly.of(attrs.evolve(four_bar(), **loaded), PLUGINS)
    found = rates(
        assembly.varied(
            {"coupler.B": [(c, 0) for c in couplers], "coupler.P": [(c / 2, 20) for c in couplers]}
        ).positions(DRIVE)
    )
    reactions, _ = inverse_dynamics(found, DRIVE, speed := 300 * np.pi / 30)
    for k, coupler in enumerate(couplers):
        alone = mw.forces(attrs.evolve(four_bar(coupler=coupler), **loaded), 72, speed=300)
        assert reactions.inputs[0][k] / 1000 == pytest.approx(alone.drive_effort[[2, 5, 8]])

    # Lagrange's equation for the reduced model gives the same torque by another route.
    model = reduced_model(found)
    load = model.loads[0] * load_factor(assembly.mechanism, "push", DRIVE)
    torque = model.inertia_slope * speed**2 / 2 - model.weight - load
    assert torque == pytest.approx(reactions.inputs[0])


def test_a_batchs_sensitivities_are_its_changes():
    assembly = Assembly.of(mw.load(EXAMPLES / "hoecken.toml"), PLUGINS)
    named, output = Dimensioning(assembly.mechanism), Output(point="P", along=1j)
    changes = np.random.default_rng(0).uniform(-0.5, 0.5, (4, len(named.dimensions)))

    def placed(more):
        return assembly.varied(named.varied(changes + more)).positions(DRIVE)

    effects = sensitivities(named, rates(placed(0)), output)
    for effect, nudge in zip(effects, 1e-6 * np.eye(len(effects)), strict=True):
        assert effect == pytest.approx(
            output.change(placed(nudge), placed(-nudge)) / 2e-6, abs=1e-6
        )
