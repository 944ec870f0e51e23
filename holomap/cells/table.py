"""The tensor of the `Grid` cell as a smooth function of its two widths."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from holomap.arrays import Real, frozen
from holomap.cells.grid import CRACK, grid_tensor
from holomap.cells.shapes import THINNEST
from holomap.elasticity import Material
from holomap.errors import InputError

# Knots are Chebyshev points in √w, which crowds them towards thin bars. On meshes this coarse,
# the interpolant is within 1%.
_KNOTS = 9
_COARSENESS = 3.0
# Optimisers overstep their bounds by rounding.
_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class WidthTable:
    """Cell solutions interpolated over widths from `min_width` to 1.

    The polynomials are ln(C₁₁/w₁), ln(C₂₂/w₂), ln(C₃₃ (w₁⁻³ + w₂⁻³)) and artanh(C₁₂/√(C₁₁C₂₂)).
    Frame theory takes the steep part out of them, and any values give a positive definite tensor.

    As one width reaches 1 the void becomes a crack, and then vanishes. The table keeps the crack,
    which is the continuous and safe choice; it is the solid where both widths are 1.
    """

    min_width: float
    young: float
    coefficients: Real

    def __call__(self, w1: ArrayLike, w2: ArrayLike) -> tuple[Real, Real, Real]:
        """C, ∂C/∂w₁ and ∂C/∂w₂, each of shape (m, 3, 3) for widths of shape (m,)."""
        widths = np.array(np.broadcast_arrays(w1, w2), dtype=float)
        if not ((widths >= self.min_width - _SLACK) & (widths <= 1 + _SLACK)).all():
            raise InputError(f"A bar's width is out of range. Keep it from {self.min_width} to 1.")
        a, b = flat = widths.reshape(2, -1)
        value, *slopes = self._polynomials(flat)
        joint = a**3 + b**3
        c11, c22, c33 = self.young * np.exp(value[:3]) * _frame(a, b)
        mean, ratio = np.sqrt(c11 * c22), np.tanh(value[3])
        slopes[0][0] += 1 / a
        slopes[0][2] += 3 * b**3 / (a * joint)
        slopes[1][1] += 1 / b
        slopes[1][2] += 3 * a**3 / (b * joint)
        entries = [(c11, c22, c33, mean * ratio)]
        for d11, d22, d33, d12 in slopes:
            coupling = mean * (ratio * (d11 + d22) / 2 + (1 - ratio**2) * d12)
            entries.append((c11 * d11, c22 * d22, c33 * d33, coupling))
        tensor, by_w1, by_w2 = (_orthotropic(*e).reshape(*widths.shape[1:], 3, 3) for e in entries)
        return tensor, by_w1, by_w2

    def _polynomials(self, widths: Real) -> tuple[Real, Real, Real]:
        """The four polynomials, (4, m), and their derivatives with respect to each width."""
        count = len(self.coefficients)
        low, roots = np.sqrt(self.min_width), np.sqrt(widths)
        positions = 2 * (roots - low) / (1 - low) - 1
        first, second = (chebyshev.chebvander(t, count - 1).T for t in positions)
        derivative = chebyshev.chebder(np.eye(count)).T
        rates = 1 / ((1 - low) * roots)
        rows = self.coefficients.reshape(count, -1).T
        along = (rows @ first).reshape(4, count, -1)
        across = (rows @ derivative @ first[:-1]).reshape(4, count, -1)
        return (
            np.einsum("kjm,jm->km", along, second),
            np.einsum("kjm,jm->km", across, second) * rates[0],
            np.einsum("kjm,jm->km", along, derivative @ second[:-1]) * rates[1],
        )


def width_table(material: Material, min_width: float) -> WidthTable:
    """The table for `material`. Building it takes about a second, once in a process."""
    if not THINNEST <= min_width < 1:
        raise InputError(
            f"grading.min_width is {min_width!r}. Give a number from {THINNEST} to under 1."
        )
    unit = replace(material, young=1.0, thickness=1.0)
    return WidthTable(min_width, material.young, _coefficients(unit, min_width))


@lru_cache(maxsize=32)
def _coefficients(material: Material, min_width: float) -> Real:
    """Chebyshev coefficients, of shape (degree in w₁, 4 polynomials, degree in w₂)."""
    positions = chebyshev.chebpts2(_KNOTS)
    low = np.sqrt(min_width)
    knots = np.minimum((low + (1 - low) * (positions + 1) / 2) ** 2, 1 - CRACK)
    values = np.empty((_KNOTS, _KNOTS, 4))
    for i, j in combinations_with_replacement(range(_KNOTS), 2):
        c = grid_tensor(knots[i], knots[j], material.tensor, _COARSENESS)
        values[i, j, :3] = np.log(c.diagonal() / _frame(knots[i], knots[j]))
        values[i, j, 3] = np.arctanh(c[0, 1] / np.sqrt(c[0, 0] * c[1, 1]))
        # Swapping the widths swaps the axes.
        values[j, i] = values[i, j, [1, 0, 2, 3]]
    inverse = np.linalg.inv(chebyshev.chebvander(positions, _KNOTS - 1))
    return frozen(np.einsum("ai,bj,ijk->akb", inverse, inverse, values).copy())


def _frame(w1: Real, w2: Real) -> Real:
    """C₁₁, C₂₂ and C₃₃ of a frame of slender bars, for E = 1."""
    return np.array([w1, w2, 1 / (w1**-3 + w2**-3)])


def _orthotropic(c11: Real, c22: Real, c33: Real, c12: Real) -> Real:
    tensor = np.zeros((len(c11), 3, 3))
    tensor[:, 0, 0], tensor[:, 1, 1], tensor[:, 2, 2] = c11, c22, c33
    tensor[:, 0, 1] = tensor[:, 1, 0] = c12
    return tensor
