"""What a solver hands over: holomorphic functions whose real parts match the boundary data.

A solver is a module with the function ``solve(data: data.Data, tol: float) -> Potential``, where
`tol` is the absolute error wanted. If it cannot get there it returns its best, with an honest
`error`; the caller warns. The area mean, the map, the periods and storage are common to all.

`series` also has ``restore(domain, arrays) -> Holomorphic``, the inverse of the `to_arrays`
of its own kind of `Holomorphic`. It is called only if ``domain.rectangle_corners`` is set.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from holomap.arrays import Complex, Real, as_pairs
from holomap.geometry import Curve, Domain

Arrays = dict[str, NDArray[Any]]


class Holomorphic(Protocol):
    """n single-valued holomorphic functions, continuous on the closed domain."""

    def __call__(self, z: Complex) -> Complex:
        """The values (m, n) at points (m,), which may lie outside by 1e-4 of the domain's size.

        Callers pass at most a few tens of thousands of points at a time.
        """

    def combined(self, weights: Real) -> "Holomorphic":
        """The one function (n = 1) that is the sum of these, with `weights` of shape (n,)."""

    def to_arrays(self) -> Arrays:
        """Plain numeric arrays that define the function. Called only when n = 1."""


@dataclass(frozen=True, eq=False)
class Potential:
    """n functions ``regular(z) + logarithms(z, hole_centres(domain), domain.size) @ strengths``.

    Attributes
    ----------
    regular
        The single-valued part. Its imaginary part may be off by any constant.
    strengths
        Real, (holes, n). The flux through a hole, out of the domain, is −2π times its strength.
    error
        Estimate of the largest error, over all n functions and the closed domain.
    breaks
        For each curve, arc lengths at which `regular` is not smooth, such as the nodes. Integrals
        along the boundary are adaptive, and start from these and the corners.
    """

    regular: Holomorphic
    strengths: Real
    error: float
    breaks: tuple[Real, ...]


def interpolate(known: Real, values: NDArray[Any], length: float, s: Real) -> NDArray[Any]:
    """Rows of `values`, given at the arc lengths `known`, interpolated round a closed curve."""
    knots = np.append(known, known[0] + length)
    s = (s - known[0]) % length + known[0]
    before = np.minimum(np.searchsorted(knots, s, "right"), len(known)) - 1
    share = ((s - knots[before]) / np.diff(knots)[before])[:, None]
    return np.asarray(values[before] * (1 - share) + values[(before + 1) % len(known)] * share)


def logarithms(z: Complex, centres: Complex, size: float) -> Complex:
    """Principal values of log((z − c)/size): (m, holes)."""
    ratio = (z[:, None] - centres) / size
    return np.asarray(np.log(np.abs(ratio)) + 1j * np.angle(ratio))


def hole_centres(domain: Domain) -> Complex:
    """A point well inside each hole: its centroid, or failing that its deepest point."""
    return np.array([_centre(hole) for hole in domain.holes], dtype=complex)


def _centre(hole: Curve) -> complex:
    # In the hole's own frame, so that the choice moves, turns and scales with it.
    origin, unit = complex(hole.point(0.0)), complex(hole.tangent(0.0)) * hole.length
    for tolerance in (1e-5, 1e-7, 1e-9):
        outline = (hole.point(hole.sample(tolerance * hole.length)) - origin) / unit
        region = shapely.Polygon(as_pairs(outline))
        thickness = region.area / region.length
        if region.is_valid and thickness > 10 * tolerance:
            break
    centre = region.centroid
    if not (region.contains(centre) and region.exterior.distance(centre) > thickness / 2):
        centre = shapely.get_point(shapely.maximum_inscribed_circle(region, thickness / 4), 0)
    return origin + unit * complex(centre.x, centre.y)
