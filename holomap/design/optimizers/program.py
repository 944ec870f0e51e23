"""A smooth optimisation problem, as every optimiser takes it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from holomap.arrays import Real

Objective = Callable[[Real], tuple[float, Real]]
# Values (m,) and their Jacobian (m, k), over the first k variables.
Constraints = Callable[[Real], tuple[Real, Real]]


def unconstrained(x: Real) -> tuple[Real, Real]:
    """No constraints."""
    return np.zeros(0), np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `objective` within the bounds, with `equalities` = 0 and `inequalities` ≤ 0.

    `metric`, if given, is a positive definite guess at the Hessian.
    """

    objective: Objective
    lower: Real
    upper: Real
    equalities: Constraints = unconstrained
    inequalities: Constraints = unconstrained
    metric: Real | None = None

    def violation(self, x: Real) -> float:
        """The most by which `x` misses a constraint."""
        missed = np.concatenate([np.abs(self.equalities(x)[0]), self.inequalities(x)[0]])
        return float(missed.max(initial=0))


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where an optimiser stopped."""

    x: Real
    value: float
    converged: bool
