"""The mechanism model, its kinematics, and the protocols that plugins implement.

These are the names that plugins build on. Frames, signs and units: docs/conventions.md.
"""

from mechwright.core.arrays import Complexes, Flags, Floats, Ints, as_complex, as_pairs
from mechwright.core.assembly import choose_assembly
from mechwright.core.assur import Group, Joint
from mechwright.core.chain import Chain, Dimensions, Positions
from mechwright.core.compiled import compiled, helper
from mechwright.core.errors import (
    InputError,
    MechwrightError,
    NoDesignError,
    PluginError,
    located,
    unknown,
)
from mechwright.core.files import read_file
from mechwright.core.geometry import End, Layout, Placement, Pose
from mechwright.core.mechanism import FRAME, Adjustment, Drive, Mechanism, Slide
from mechwright.core.motion import Motion
from mechwright.core.problem import Design, Problem, Result, Run
from mechwright.core.protocols import (
    FORMAT,
    GROUP,
    OBJECTIVE,
    OBSERVER,
    SOLVER,
    TASK,
    Context,
    Format,
    Kind,
    Objective,
    Observer,
    Plugins,
    Progress,
    Solver,
    StructuralGroup,
    Task,
)
from mechwright.core.schema import Pair, structure
from mechwright.core.search import (
    FEASIBLE,
    Evaluation,
    Landscape,
    Measurement,
    Minima,
    Norm,
    Space,
    Study,
    Variable,
)
from mechwright.core.sheet import Chart, Figure, Report, Scene, Sheet
from mechwright.core.survey import Survey

__all__ = [
    "FEASIBLE",
    "FORMAT",
    "FRAME",
    "GROUP",
    "OBJECTIVE",
    "OBSERVER",
    "SOLVER",
    "TASK",
    "Adjustment",
    "Chain",
    "Chart",
    "Complexes",
    "Context",
    "Design",
    "Dimensions",
    "Drive",
    "End",
    "Evaluation",
    "Figure",
    "Flags",
    "Floats",
    "Format",
    "Group",
    "InputError",
    "Ints",
    "Joint",
    "Kind",
    "Landscape",
    "Layout",
    "Measurement",
    "Mechanism",
    "MechwrightError",
    "Minima",
    "Motion",
    "NoDesignError",
    "Norm",
    "Objective",
    "Observer",
    "Pair",
    "Placement",
    "PluginError",
    "Plugins",
    "Pose",
    "Positions",
    "Problem",
    "Progress",
    "Report",
    "Result",
    "Run",
    "Scene",
    "Sheet",
    "Slide",
    "Solver",
    "Space",
    "StructuralGroup",
    "Study",
    "Survey",
    "Task",
    "Variable",
    "as_complex",
    "as_pairs",
    "choose_assembly",
    "compiled",
    "helper",
    "located",
    "read_file",
    "structure",
    "unknown",
]
