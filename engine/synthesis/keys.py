"""The keys of a problem that steer the driver."""

from collections.abc import Mapping
from typing import Any

import attrs
from attrs.validators import ge, le

from mechwright.core import Norm


@attrs.frozen(kw_only=True)
class SearchKeys:
    """The keys of a problem that steer the driver. A task's own keys inherit from these.

    Attributes:
        minimize: "max" or "squares" of the errors, or the name of a metric.
        maximize: The name of a metric.
        trade: The name of a metric. The designs are then a Pareto front of the error against it.
        designs: How many distinct designs are wanted.
    """

    minimize: str = "max"
    maximize: str | None = None
    trade: str | None = None
    designs: int = attrs.field(default=5, validator=[ge(1), le(50)])
    objective: str = "deviation"
    objective_options: Mapping[str, Any] = attrs.Factory(dict)
    solver: str = "least-squares"
    solver_options: Mapping[str, Any] = attrs.Factory(dict)

    @property
    def norm(self) -> Norm:
        """The norm of the errors."""
        return "squares" if self.minimize == "squares" else "max"

    @property
    def aim_key(self) -> str:
        """The key that names any metric to optimize or trade."""
        if self.trade:
            return "trade"
        return "maximize" if self.maximize else "minimize"
