"""Linkage synthesis: function generation, path generation and rigid-body guidance.

tasks.py, sheets.py      The task plugins, and the page of a design (with figures.py)
keys.py, problem_spec.py Reading a problem; with limits.py and structures.py (named structures)
generators/              Each task's output and structural error; timing.py has the drive angles
parameterization.py      The design variables; with topology.py and design_bounds.py
starting_shapes.py       The multistart's starts for any structure, a Stephenson six-bar's too
methods/                 Other starts: Burmester and fitted dyads, two_stage.py for six-bars
search/                  The searches, with refinement, verification and rounding
type_synthesis/          The candidate structures for a problem that names none
adjustable.py            The variables of an adjustable linkage; regulators/ has its geometry
requirements/            What must hold over the settings: targets, extremes, dwells, ratios
special/                 Sunkuev's special objective Q
settings/                The task that sets the adjustments of a built machine
"""
