"""What plugins build on: the protocols, and the types that pass through them (docs/plugins.md).

These names are public. The modules that hold them are not.
"""

from mechwright.core.arrays import Complexes, Floats, Ints
from mechwright.core.assur import Group, Joint
from mechwright.core.errors import InputError, MechwrightError, NoDesignError, PluginError
from mechwright.core.exhibits import Listing
from mechwright.core.geometry import End, Layout, Placement, Pose, Route
from mechwright.core.mechanism import Mechanism
from mechwright.core.motion import Motion
from mechwright.core.plan import Plan
from mechwright.core.problem import Design, Problem, Result
from mechwright.core.protocols import (
    ENUMERATOR,
    FORMAT,
    GROUP,
    LAW,
    METHOD,
    OBJECTIVE,
    OBSERVER,
    PROTOCOL,
    SOLVER,
    TASK,
    Context,
    Enumerator,
    Format,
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
from mechwright.core.schema import structure
from mechwright.core.search import (
    Evaluation,
    Findings,
    Landscape,
    Measurement,
    Minima,
    Space,
    Study,
    Variable,
)
from mechwright.core.sheet import Chart, Figure, Plot, Report, Scene, Sheet
from mechwright.core.structures import Atlas, Selection

__all__ = [
    "ENUMERATOR",
    "FORMAT",
    "GROUP",
    "LAW",
    "METHOD",
    "OBJECTIVE",
    "OBSERVER",
    "PROTOCOL",
    "SOLVER",
    "TASK",
    "Atlas",
    "Chart",
    "Complexes",
    "Context",
    "Design",
    "End",
    "Enumerator",
    "Evaluation",
    "Figure",
    "Findings",
    "Floats",
    "Format",
    "Group",
    "InputError",
    "Ints",
    "Joint",
    "Landscape",
    "Layout",
    "Listing",
    "Measurement",
    "Mechanism",
    "MechwrightError",
    "Method",
    "Minima",
    "Motion",
    "MotionLaw",
    "NoDesignError",
    "Objective",
    "Observer",
    "Placement",
    "Plan",
    "Plot",
    "PluginError",
    "Plugins",
    "Pose",
    "Problem",
    "Progress",
    "Report",
    "Result",
    "Route",
    "Scene",
    "Selection",
    "Sheet",
    "Solver",
    "Space",
    "StructuralGroup",
    "Study",
    "Task",
    "Variable",
    "structure",
]
