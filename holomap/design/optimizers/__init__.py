"""Optimisers for smooth problems with bounds and constraints, one to a file."""

from holomap.design.optimizers.mma import mma
from holomap.design.optimizers.program import Outcome, Program
from holomap.design.optimizers.slsqp import slsqp

OPTIMIZERS = {"auto": slsqp, "slsqp": slsqp, "mma": mma}

__all__ = ["OPTIMIZERS", "Outcome", "Program", "mma", "slsqp"]
