"""The price of conformality: the optimum when every element may take any angle."""

import logging

import numpy as np
from scipy.optimize import minimize

from holomap.arrays import Real
from holomap.design.response import analyse
from holomap.design.result import Design
from holomap.errors import InputError
from holomap.threads import one_blas_thread

logger = logging.getLogger(__name__)


def free_angle_compliance(design: Design) -> float:
    """The homogenised compliance of a design's cells once their angles need not fit together.

    Projection methods start from this optimum, and lose some of it when they bend the cells into
    a lattice. It is found by descent from the design's own angles, so it is a local optimum, and
    never above `design.compliance`.
    """
    if not isinstance(design, Design):
        raise InputError("free_angle_compliance takes a Design. Get one from optimize.")
    structure, local = analyse(design)
    if not len(local.angle):
        return design.compliance
    with one_blas_thread():
        # An angle's stiffness follows its element's share of the strain energy.
        energy = -np.einsum("pij,pij->p", structure.respond(local.turned)[1], local.turned)
        unit = (energy + 0.01 * energy.mean()) ** -0.5

        def objective(turns: Real) -> tuple[float, Real]:
            compliance, _, torque = structure.turn(local.tensor, local.angle + unit * turns)
            return float(np.log(compliance / design.compliance)), unit * torque

        result = minimize(
            objective,
            np.zeros(len(unit)),
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": 1000, "ftol": 3e-7, "maxcor": 20},
        )
    if result.status == 1:
        logger.warning("The free-angle descent had not settled; the optimum lies a little lower.")
    return float(design.compliance * np.exp(result.fun))
