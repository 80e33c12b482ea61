"""The public toolkit on which built-in and third-party plugins are written (docs/engine.md)."""

from mechwright.core.arrays import as_complex, as_pairs, stretches
from mechwright.core.errors import located, quoted, unknown, warn_once
from mechwright.core.groups import transmission_angle
from mechwright.core.mechanism import FRAME, MAX_LINKS, MAX_POINTS
from mechwright.core.schema import LARGEST
from mechwright.core.search import FEASIBLE
from mechwright.core.sheet import heading, suffix
from mechwright.core.structures import adjustable_joints, frame_of
from mechwright.engine.io.curves import Curve, DrawingFile, DrawnCurve
from mechwright.engine.io.files import given_for, read_mechanism, table_file
from mechwright.engine.io.formulas import evaluate_formula
from mechwright.engine.io.imported import Imported
from mechwright.engine.io.outputs import output_of, read_turning
from mechwright.engine.io.tables import LABEL, UNSAVED, Cell, Table
from mechwright.engine.io.target_sources import MAX_MEMBERS, read_target, read_targets, tables_of
from mechwright.engine.io.targets import (
    MAX_FAMILY_ROWS,
    MAX_RESULT_ROWS,
    Target,
    TargetForm,
    family_of,
)
from mechwright.engine.jit.compiled import compiled, helper, where
from mechwright.engine.kinematics.assembly_modes import assembled, choose_assembly
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.cycle_scan import CycleScan
from mechwright.engine.kinematics.dimensioning import Dimension, Dimensioning
from mechwright.engine.kinematics.jacobian import Rates, rates
from mechwright.engine.kinematics.motion_laws import Law
from mechwright.engine.kinematics.positions import Configuration, Dimensions, Positions, input_scale
from mechwright.engine.kinematics.simulation import Simulation
from mechwright.engine.mechanics.loads import load_factor, mass_centre
from mechwright.engine.synthesis.objectives import (
    landscape_of,
    objective_of,
    overstepped,
    oversteps,
    solver_of,
)
from mechwright.engine.units import known_metres, metres_in, unit_named

__all__ = [
    "FEASIBLE",
    "FRAME",
    "LABEL",
    "LARGEST",
    "MAX_FAMILY_ROWS",
    "MAX_LINKS",
    "MAX_MEMBERS",
    "MAX_POINTS",
    "MAX_RESULT_ROWS",
    "UNSAVED",
    "Cell",
    "Chain",
    "Configuration",
    "Curve",
    "CycleScan",
    "Dimension",
    "Dimensioning",
    "Dimensions",
    "DrawingFile",
    "DrawnCurve",
    "Imported",
    "Law",
    "Positions",
    "Rates",
    "Simulation",
    "Table",
    "Target",
    "TargetForm",
    "adjustable_joints",
    "as_complex",
    "as_pairs",
    "assembled",
    "choose_assembly",
    "compiled",
    "evaluate_formula",
    "family_of",
    "frame_of",
    "given_for",
    "heading",
    "helper",
    "input_scale",
    "known_metres",
    "landscape_of",
    "load_factor",
    "located",
    "mass_centre",
    "metres_in",
    "objective_of",
    "output_of",
    "overstepped",
    "oversteps",
    "quoted",
    "rates",
    "read_mechanism",
    "read_target",
    "read_targets",
    "read_turning",
    "solver_of",
    "stretches",
    "suffix",
    "table_file",
    "tables_of",
    "transmission_angle",
    "unit_named",
    "unknown",
    "warn_once",
    "where",
]
