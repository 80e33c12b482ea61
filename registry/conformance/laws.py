"""The conformance checks of a motion law, in its usual form and with random parameters."""

import numpy as np

from mechwright.core import Floats
from mechwright.engine import Law
from mechwright.registry.conformance.subject import Subject, alike, require

_CURVES = ("lift", "speed", "acceleration", "jerk")
_STEPS, _PROBE = 4000, 1e-6


def _forms(subject: Subject) -> tuple[Law, Floats]:
    law = Law("", subject.plugin, subject.plugin.variables())
    low, high = np.reshape([each[1:3] for each in law.variables], (-1, 2)).T
    require(np.isfinite([low, high]), "a parameter's range is not finite")
    count = 4 if law.variables else 0
    others = np.random.default_rng(0).uniform(low, high, (count, len(low)))
    return law, np.vstack([law.usual, others])


def meets_its_end_values(subject: Subject) -> None:
    """Check that the lift goes from 0 to 1, with no speed at either end."""
    law, free = subject.once(_forms)
    found = law.at(np.array([0.0, 1.0]), free)
    for order, end, wanted in ((0, 0, 0), (0, 1, 1), (1, 0, 0), (1, 1, 0)):
        worst = found[order, abs(found[order, :, end] - wanted).argmax(), end]
        cause = f"its {_CURVES[order]} at k = {end} is {worst:.9g}, not {wanted}"
        require(abs(worst - wanted) < 1e-9, cause)


def has_the_derivatives_it_gives(subject: Subject) -> None:
    """Check each derivative against finite differences. A few corners are allowed."""
    law, free = subject.once(_forms)
    k = (np.arange(_STEPS) + 0.382) / _STEPS
    given = law.at(k, free)[1:]
    slopes = (law.at(k + _PROBE, free) - law.at(k - _PROBE, free))[:3] / (2 * _PROBE)
    for order, (own, true) in enumerate(zip(given, slopes, strict=True)):
        scale = np.quantile(abs(true), 0.9, axis=1, keepdims=True) + 1
        if (wrong := abs(own - true) > 1e-5 * scale).mean(axis=1).max() > 0.01:
            row, at = np.argwhere(wrong)[wrong.sum() // 2]
            raise AssertionError(
                f"at k = {k[at]:.4f} its {_CURVES[order + 1]} is {own[row, at]:.7g}, but the "
                f"slope of its {_CURVES[order]} is {true[row, at]:.7g}"
            )


def moves_without_a_jolt(subject: Subject) -> None:
    """Check that the lift and the speed are continuous. The acceleration may jump."""
    law, free = subject.once(_forms)
    k = np.linspace(0, 1, _STEPS + 1)
    found = law.at(k, free)
    for order in (0, 1):
        most = 2 * abs(found[order + 1]).max(axis=1, keepdims=True) / _STEPS
        jumps = (abs(np.diff(found[order])) > most).any(axis=0)
        require(~jumps, f"its {_CURVES[order]} jumps near k = {k[jumps.argmax()]:.3f}")


def batches(subject: Subject) -> None:
    """Check that a value depends only on its own point and its own row of parameters."""
    law, free = subject.once(_forms)
    k = np.linspace(0, 1, 41)
    together, some = law.at(k, free), [29, 3, 17]
    require(alike(k, np.linspace(0, 1, 41)), "it changed k")
    for row in range(len(free)):
        alone = law.at(k[some], free[row : row + 1])
        cause = "a few points of one candidate differ from the same points in a batch"
        require(alike(alone[:, 0], together[:, row, some]), cause)


def has_the_coefficients_it_gives(subject: Subject) -> None:
    """Check that the polynomial of any `coefficients` equals the lift."""
    law, free = subject.once(_forms)
    k = np.linspace(0, 1, 41)
    for row, lift in zip(free, law.at(k, free)[0], strict=True):
        if terms := law.plugin.coefficients(row):
            cause = "its coefficients, from the constant up, do not give its lift"
            require(alike(np.polynomial.polynomial.polyval(k, terms), lift), cause)


CHECKS = (
    meets_its_end_values,
    has_the_derivatives_it_gives,
    moves_without_a_jolt,
    batches,
    has_the_coefficients_it_gives,
)
