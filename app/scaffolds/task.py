"""A task for Mechwright: it answers the problem files that name it."""

import attrs
import numpy as np

import mechwright as mw
from mechwright.core import Design, Figure, Plugins, Problem, Result, Scene, Sheet, structure


@attrs.frozen
class Keys:
    """The keys of a problem file. `structure` checks them, and names any that is wrong."""

    stroke: float = attrs.field(validator=attrs.validators.gt(0))
    pressure_angle: float = attrs.field(
        default=15, validator=[attrs.validators.gt(0), attrs.validators.lt(90)]
    )
    unit: str = "mm"


class NewPlugin:
    """Finds the shortest slider-crank for a stroke."""

    def template(self) -> str:
        return 'task = "new-plugin"\nstroke = 80  # illustrative\npressure_angle = 15  # the most\n'

    def solve(self, problem: Problem) -> Result:
        keys = structure(problem.keys, Keys)
        crank = keys.stroke / 2
        rod = crank / float(np.sin(np.radians(keys.pressure_angle)))
        mechanism = mw.Mechanism(
            unit=keys.unit,
            links={
                "frame": {"O": (0, 0)},
                "crank": {"O": (0, 0), "A": (crank, 0)},
                "rod": {"A": (0, 0), "B": (rod, 0)},
                "block": {"B": (0, 0)},
            },
            slides={"way": mw.Slide(guide="frame", slider="block")},
            drive=mw.Drive(link="crank"),
            assembly={"B": (crank + rod, 0)},
        )
        design = Design(mechanism=mechanism, output={"slide": "way"}, metrics={"rod": rod})
        return Result(designs=(design,), problem=problem)

    def describe(self, design: Design, plugins: Plugins) -> Sheet:
        """Present a design, with figures from a simulation of its saved mechanism."""
        mechanism = design.mechanism
        motion = mw.simulate(mechanism, plugins=plugins)
        return Sheet(
            title="Slider-crank",
            metrics=(Figure("Stroke", float(np.ptp(motion.travel("way"))), mechanism.unit),),
            dimensions=(
                Figure("Crank", mechanism.distance("crank", "O", "A"), mechanism.unit),
                Figure("Rod", mechanism.distance("rod", "A", "B"), mechanism.unit),
            ),
            scene=Scene(mechanism=mechanism, motion=motion),
        )
