"""Laplace's equation on domains with corners and holes."""

from collections.abc import Iterator
from math import acosh, pi

from holomap.conformal import solve_dirichlet
from holomap.geometry import Curve, Domain
from holomap.validation.check import Check

# The absolute error that is allowed.
_TOLERANCE = 1e-10


def checks() -> Iterator[Check]:
    """Three published values, and a closed form."""
    for name, expected, compute in (
        # Gopal and Trefethen, laplace.m.
        ("L-shape, u near the corner", 1.0267919261073, _l_shape),
        # A closed form in elliptic integrals.
        ("square frame, flux", 10.23409256936805, _square_frame),
        # M. Nasser, github.com/mmsnasser/polycircular.
        ("arcs with two holes, flux", 10.95831564100, _arcs),
    ):
        yield Check(f"Laplace: {name}", expected, compute, _TOLERANCE / expected)
    yield annulus("cauchy", _TOLERANCE)


def annulus(solver: str, tolerance: float) -> Check:
    """The flux between circles of radii 1 and r, with centres d apart."""
    r, d = 0.3, 0.4
    return Check(
        f"Laplace: eccentric annulus, flux ({solver})",
        2 * pi / acosh((1 + r**2 - d**2) / (2 * r)),
        lambda: _capacity(Domain(Curve.circle(0j, 1), [Curve.circle(d + 0j, r)]), solver),
        tolerance,
    )


def _capacity(domain: Domain, solver: str = "auto") -> float:
    """The total flux, with u = 0 on the outer curve and u = 1 on the holes."""
    return float(sum(solve_dirichlet(domain, [0.0] + [1.0] * len(domain.holes), solver).flux))


def _l_shape() -> float:
    domain = Domain(Curve.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]))
    return float(solve_dirichlet(domain, lambda z: z.real**2)(0.99 + 0.99j).real)


def _square_frame() -> float:
    square = Curve.polygon([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    return _capacity(Domain(square, [square.mapped(lambda z: z / 2)]))


def _arcs() -> float:
    holes = [Curve.arcs([-2, -4 + 1j, -6, -4 + 2j]), Curve.arcs([6, 4 + 1j, 2, 2 + 2j])]
    return _capacity(Domain(Curve.arcs([-8, -4j, 8, 8j]), holes))
