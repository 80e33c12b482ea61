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
from mechwright.engine.io.files import read_mechanism, read_problem_or_result, table_file
from mechwright.engine.io.formulas import evaluate_formula
from mechwright.engine.io.imported import Imported
from mechwright.engine.io.outputs import output_of, read_turning
from mechwright.engine.io.tables import LABEL, UNSAVED, Cell, Table
from mechwright.engine.io.target_sources import MAX_MEMBERS, read_target, read_targets, tables_of
from mechwright.engine.io.targets import DENSE_ROWS, Target, TargetForm, TargetKind
from mechwright.engine.jit.compiled import compiled, helper, where
from mechwright.engine.kinematics.assembly import Assembly
from mechwright.engine.kinematics.chain import Chain
from mechwright.engine.kinematics.dimensioning import Dimension, Dimensioning
from mechwright.engine.kinematics.extrema import parabola_minimum
from mechwright.engine.kinematics.jacobian import Rates, rates
from mechwright.engine.kinematics.motion_laws import Law
from mechwright.engine.kinematics.output import Output
from mechwright.engine.kinematics.positions import Configuration, Dimensions, Positions
from mechwright.engine.mechanics.inverse_dynamics import inverse_dynamics, reduced_model
from mechwright.engine.mechanics.loads import load_factor, loaded_outputs
from mechwright.engine.mechanics.sensitivity import sensitivities
from mechwright.engine.synthesis.criteria import BACK_OFF, LEAST_TRANSMISSION, Criteria
from mechwright.engine.synthesis.driver import Driver
from mechwright.engine.synthesis.fine_grid import settings_text
from mechwright.engine.synthesis.formulation import Formulation
from mechwright.engine.synthesis.keys import SearchKeys
from mechwright.engine.synthesis.multistart import descend, descend_each, leaders
from mechwright.engine.synthesis.sampling import SampledLinkages
from mechwright.engine.synthesis.successive_halving import Pool, Round, successive_halving
from mechwright.engine.synthesis.verification import LimitCheck, Verification, why_none
from mechwright.engine.units import known_metres, metres_in, unit_named

__all__ = [
    "BACK_OFF",
    "DENSE_ROWS",
    "FEASIBLE",
    "FRAME",
    "LABEL",
    "LARGEST",
    "LEAST_TRANSMISSION",
    "MAX_LINKS",
    "MAX_MEMBERS",
    "MAX_POINTS",
    "UNSAVED",
    "Assembly",
    "Cell",
    "Chain",
    "Configuration",
    "Criteria",
    "Curve",
    "Dimension",
    "Dimensioning",
    "Dimensions",
    "DrawingFile",
    "DrawnCurve",
    "Driver",
    "Formulation",
    "Imported",
    "Law",
    "LimitCheck",
    "Output",
    "Pool",
    "Positions",
    "Rates",
    "Round",
    "SampledLinkages",
    "SearchKeys",
    "Table",
    "Target",
    "TargetForm",
    "TargetKind",
    "Verification",
    "adjustable_joints",
    "as_complex",
    "as_pairs",
    "compiled",
    "descend",
    "descend_each",
    "evaluate_formula",
    "frame_of",
    "heading",
    "helper",
    "inverse_dynamics",
    "known_metres",
    "leaders",
    "load_factor",
    "loaded_outputs",
    "located",
    "metres_in",
    "output_of",
    "parabola_minimum",
    "quoted",
    "rates",
    "read_mechanism",
    "read_problem_or_result",
    "read_target",
    "read_targets",
    "read_turning",
    "reduced_model",
    "sensitivities",
    "settings_text",
    "stretches",
    "successive_halving",
    "suffix",
    "table_file",
    "tables_of",
    "transmission_angle",
    "unit_named",
    "unknown",
    "warn_once",
    "where",
    "why_none",
]
