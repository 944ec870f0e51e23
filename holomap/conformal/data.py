"""Dirichlet data, checked and in the one form that every solver takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from holomap.arrays import Complex, Real, show_point
from holomap.conformal.nodes import Nodes
from holomap.conformal.potential import interpolate
from holomap.errors import InputError
from holomap.geometry import Domain
from holomap.limits import require_within

CurveData = Callable[[Complex], ArrayLike] | float
UserData = CurveData | Sequence[CurveData] | tuple[Nodes, ArrayLike]

# Squares of larger values would overflow.
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class FunctionData:
    """One column of boundary values: a function of z, or a constant, for each curve."""

    domain: Domain
    functions: tuple[CurveData, ...]
    columns = 1

    def __call__(self, curve: int, s: Real, z: Complex | None = None) -> Real:
        """The values (m, 1) at arc lengths (m,) on curve number `curve`, or at their points `z`."""
        z = self.domain.curves[curve].point(s) if z is None else z
        function = self.functions[curve]
        try:
            values = _real(function(z) if callable(function) else function)
        except TypeError as error:
            raise InputError(
                f"data: the function failed ({error}). It must take one NumPy array of complex "
                "points, as in lambda z: np.cos(z.real)."
            ) from error
        if values.shape not in ((), z.shape):
            raise InputError(
                f"data: the function gave shape {values.shape} for points of shape {z.shape}. "
                "Return one value for each point."
            )
        values = np.broadcast_to(values, z.shape)
        if (bad := ~(np.abs(values) < _LARGEST)).any():
            raise InputError(
                f"data is {values[bad][0]} at {show_point(z[bad][0])}, on curve {curve}. "
                "Give finite values on the whole boundary."
            )
        return values[:, None]


@dataclass(frozen=True, eq=False)
class NodalData:
    """Boundary values linear in arc length between `nodes`; `values` is (nodes.count, columns)."""

    domain: Domain
    nodes: Nodes
    values: Real

    def __post_init__(self) -> None:
        curves, positions = self.domain.curves, self.nodes.positions
        if len(positions) != len(curves) or not all(
            s[0] >= 0 and s[-1] < curve.length for s, curve in zip(positions, curves, strict=True)
        ):
            raise InputError("nodes: they do not fit this domain. Make them with place_nodes.")
        require_within("nodes", self.nodes.count, "boundary nodes", "Use fewer")

    @property
    def columns(self) -> int:
        """The number of data sets."""
        return int(self.values.shape[1])

    def __call__(self, curve: int, s: Real, z: Complex | None = None) -> Real:
        """The values (m, columns) at arc lengths (m,) on curve number `curve`."""
        known = self.nodes.positions[curve]
        first = sum(len(earlier) for earlier in self.nodes.positions[:curve])
        length = self.domain.curves[curve].length
        return interpolate(known, self.values[first : first + len(known)], length, s)


Data = FunctionData | NodalData


def read_data(domain: Domain, data: UserData) -> Data:
    """The `data` of `solve_dirichlet` as one of the two kinds."""
    count = len(domain.curves)
    listed = isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.ndim > 0)
    given: Any = data
    items = tuple(given) if listed else (given,) * count
    if len(items) == 2 and isinstance(items[0], Nodes):
        return NodalData(domain, items[0], nodal_values(items[0], items[1])[:, None])
    if len(items) != count:
        raise InputError(
            f"data has {len(items)} entries, and the domain has {count} curves. Give one function "
            "of z, or one function or constant for each curve, the outer first."
        )
    if any(not callable(item) and _real(item).ndim for item in items):
        raise InputError("data: an entry is an array. Give a function of z or a constant.")
    return FunctionData(domain, items)


def nodal_values(nodes: Nodes, values: ArrayLike) -> Real:
    """`values` as an array, if it holds one finite number for each node."""
    array = _real(values)
    if array.shape != (nodes.count,):
        raise InputError(
            f"data: values of shape {array.shape} for {nodes.count} nodes. Give one for each."
        )
    if not (np.abs(array) < _LARGEST).all():
        raise InputError("data: a nodal value is NaN or infinite. Give finite numbers.")
    return array


def _real(values: object) -> Real:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biufc":
        raise InputError(f"data: {values!r:.40} is not a number. Give functions of z or constants.")
    if array.dtype.kind == "c" and (np.abs(array.imag) > 0).any():
        raise InputError("data: the values are complex. Give the real part of f alone.")
    return np.array(array.real, dtype=float)
