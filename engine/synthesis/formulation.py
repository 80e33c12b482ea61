"""What a task tells the driver: the formulation of its problem."""

from abc import ABC, abstractmethod
from typing import Self

import attrs

from mechwright.core import Floats, InputError, Norm, Study
from mechwright.engine.synthesis.criteria import Criteria
from mechwright.engine.synthesis.sampling import SampledLinkages
from mechwright.engine.synthesis.verification import Verification

_ALIKE = 0.05
_NEAR = -0.1  # a slack that backing off from the limit is likely to mend


@attrs.frozen(eq=False, kw_only=True)
class Formulation(ABC):
    """One design problem as the driver sees it. A subclass is a frozen `attrs` class too.

    The search works on a quick, coarse model, which `study` states. `verify` then builds one
    candidate as it will be saved, and judges it anew.

    Attributes:
        criteria: The problem's metrics. The driver replaces them to back off from a limit.
    """

    criteria: Criteria = attrs.Factory(Criteria)

    @property
    def label(self) -> str:
        """What a message calls the thing that is designed."""
        return "design"

    @abstractmethod
    def study(self, norm: Norm) -> Study:
        """State the variables, the target and the constraints, those of `criteria` among them."""

    @abstractmethod
    def verify(self, x: Floats) -> Verification:
        """Build and check one candidate, shaped (variables,).

        Raises:
            InputError: If it cannot be assembled. The driver then passes over it.
        """

    def linkages(self, x: Floats) -> SampledLinkages:
        """Sample a batch of candidates, so that a metric can be optimized."""
        raise InputError("this task cannot minimize or maximize a metric")

    def allowed_residuals(self) -> Floats | float:
        """Return how far each row of the study may be missed while a metric is optimized.

        It is infinite if the problem sets no limit, which only a trade can do without.
        """
        raise InputError("this task cannot minimize or maximize a metric")

    def distinct(self, x: Floats, most: int) -> Floats:
        """Return the first `most` candidates that are other designs than all before them."""
        return x[self.study("max").space.distinct(x, _ALIKE, most)]

    def backed_off(self, found: Verification) -> Self | None:
        """Tighten the limits that a design just misses; None if that is unlikely to mend it.

        The error is what a search minimizes, so its limit is tightened only under a metric's aim.
        """
        faults = [each for each in found.faults if each.limit != "max_error" or self.criteria.aim]
        if not faults or not all(fault.slack > _NEAR for fault in faults):
            return None
        back_off = dict(self.criteria.back_off)
        for fault in faults:
            back_off[fault.limit] = 2 * back_off.get(fault.limit, 0) - 1.3 * fault.slack + 1e-7
        return attrs.evolve(self, criteria=attrs.evolve(self.criteria, back_off=back_off))
