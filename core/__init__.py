"""The mechanism model, its kinematics, and the protocols that plugins implement.

These are the names that plugins build on. Frames, signs and units: docs/conventions.md.
"""

from mechwright.core.arrays import Complexes, Flags, Floats, Ints, as_complex, as_pairs
from mechwright.core.assembly import assembled, choose_assembly
from mechwright.core.assur import Group, Joint
from mechwright.core.chain import Chain
from mechwright.core.compiled import compiled, helper
from mechwright.core.drawing import Dimension, Drawing
from mechwright.core.errors import (
    InputError,
    MechwrightError,
    NoDesignError,
    PluginError,
    located,
    quoted,
    unknown,
)
from mechwright.core.exhibits import Axis, Listing, Mark, ScanMap
from mechwright.core.files import read_file, read_mechanism
from mechwright.core.geometry import End, Layout, Placement, Pose, Route, transmission_angle
from mechwright.core.jacobian import Rates, rates
from mechwright.core.laws import Law
from mechwright.core.loading import load_factor, mass_centre, metres_in
from mechwright.core.mechanism import FRAME, Adjustment, Drive, Load, Mass, Mechanism, Slide
from mechwright.core.motion import Motion
from mechwright.core.plan import Plan
from mechwright.core.positions import Dimensions, Positions, Stance
from mechwright.core.problem import Design, Problem, Result, Run
from mechwright.core.protocols import (
    ENUMERATOR,
    FORMAT,
    GROUP,
    LAW,
    METHOD,
    OBJECTIVE,
    OBSERVER,
    SOLVER,
    TASK,
    Context,
    Enumerator,
    Format,
    Kind,
    Method,
    MotionLaw,
    Objective,
    Observer,
    Plugins,
    Progress,
    Solver,
    StructuralGroup,
    Task,
)
from mechwright.core.schema import LARGEST, Pair, structure
from mechwright.core.search import (
    FEASIBLE,
    Evaluation,
    Findings,
    Landscape,
    Measurement,
    Minima,
    Norm,
    Space,
    Study,
    Variable,
)
from mechwright.core.sheet import Chart, Figure, Plot, Report, Scene, Shape, Sheet
from mechwright.core.structures import Atlas, Graph, Selection
from mechwright.core.survey import Survey

__all__ = [
    "ENUMERATOR",
    "FEASIBLE",
    "FORMAT",
    "FRAME",
    "GROUP",
    "LARGEST",
    "LAW",
    "METHOD",
    "OBJECTIVE",
    "OBSERVER",
    "SOLVER",
    "TASK",
    "Adjustment",
    "Atlas",
    "Axis",
    "Chain",
    "Chart",
    "Complexes",
    "Context",
    "Design",
    "Dimension",
    "Dimensions",
    "Drawing",
    "Drive",
    "End",
    "Enumerator",
    "Evaluation",
    "Figure",
    "Findings",
    "Flags",
    "Floats",
    "Format",
    "Graph",
    "Group",
    "InputError",
    "Ints",
    "Joint",
    "Kind",
    "Landscape",
    "Law",
    "Layout",
    "Listing",
    "Load",
    "Mark",
    "Mass",
    "Measurement",
    "Mechanism",
    "MechwrightError",
    "Method",
    "Minima",
    "Motion",
    "MotionLaw",
    "NoDesignError",
    "Norm",
    "Objective",
    "Observer",
    "Pair",
    "Placement",
    "Plan",
    "Plot",
    "PluginError",
    "Plugins",
    "Pose",
    "Positions",
    "Problem",
    "Progress",
    "Rates",
    "Report",
    "Result",
    "Route",
    "Run",
    "ScanMap",
    "Scene",
    "Selection",
    "Shape",
    "Sheet",
    "Slide",
    "Solver",
    "Space",
    "Stance",
    "StructuralGroup",
    "Study",
    "Survey",
    "Task",
    "Variable",
    "as_complex",
    "as_pairs",
    "assembled",
    "choose_assembly",
    "compiled",
    "helper",
    "load_factor",
    "located",
    "mass_centre",
    "metres_in",
    "quoted",
    "rates",
    "read_file",
    "read_mechanism",
    "structure",
    "transmission_angle",
    "unknown",
]
