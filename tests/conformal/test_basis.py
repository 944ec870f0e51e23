"""The nodal basis: the identities that the optimiser and the lattice rely on."""

import numpy as np
import pytest

from holomap import Curve, Domain, solve_dirichlet
from holomap.conformal import nodal_basis, place_nodes

DOMAIN = Domain(
    Curve.polygon([0, 3, 3 + 1j, 1.5 + 1j, 1.5 + 2j, 2j]),
    [Curve.circle(0.7 + 1.2j, 0.3), Curve.polygon([1.8 + 0.3j, 2.6 + 0.3j, 2.2 + 0.7j])],
)
WINDING = (1, 0)


@pytest.fixture(scope="module")
def basis():
    return nodal_basis(DOMAIN, place_nodes(DOMAIN, 48))


@pytest.fixture(scope="module")
def values(basis):
    v = np.random.default_rng(0).uniform(-0.5, 0.5, basis.nodes.count)
    return v - np.linalg.lstsq(basis.turns, basis.turns @ v - WINDING)[0]


@pytest.fixture(scope="module")
def inside():
    rng = np.random.default_rng(1)
    z = rng.uniform(0, 3, 400) + 2j * rng.uniform(size=400)
    return z[DOMAIN.contains(z)]


def test_matrix_gives_the_field(basis, values, inside):
    angle = 0.4 + basis.winding_angle(inside, WINDING)
    field = basis.field(values, 0.4)
    assert field.winding == WINDING
    assert np.abs(basis.matrix(inside) @ values + 1j * angle - field(inside)).max() < 1e-12


def test_hats_interpolate_and_sum_to_one(basis, inside):
    at_nodes = basis.matrix(basis.nodes.points(DOMAIN)).real
    assert np.abs(at_nodes - np.eye(basis.nodes.count)).max() < 1e-9
    assert np.abs(basis.matrix(inside).sum(axis=1) - 1).max() < 1e-11
    assert np.abs(basis.turns.sum(axis=1)).max() < 1e-11


def test_design_tolerance_is_met_and_honest(basis, values, inside):
    field = basis.field(values, 0.0)
    fine = solve_dirichlet(DOMAIN, (basis.nodes, values), tol=1e-7)
    edge = np.concatenate([c.point(np.linspace(0, c.length, 999)) for c in DOMAIN.curves])
    assert np.abs(field(inside) - fine(inside)).max() < 1e-4
    assert np.abs(field(edge).real - fine(edge).real).max() < 1e-3
    assert np.abs(field(edge) - fine(edge)).max() < field.error


def test_periods_agree_with_the_field_and_a_contour_inside(basis, values):
    field = basis.field(values, 0.4)
    periods, _ = basis.periods(values, 0.4, WINDING)
    ring = 0.45 * np.exp(2j * np.pi * np.arange(200) / 200)
    contour = 2j * np.pi * np.mean(np.exp(-field(0.7 + 1.2j + ring)) * ring)
    assert np.abs(periods - field.periods).max() < 1e-10
    assert periods[0] == pytest.approx(contour, abs=1e-9)


def test_period_gradient_off_the_flux_constraint(basis):
    v, step = np.random.default_rng(2).normal(size=(2, basis.nodes.count)) * [[0.3], [1e-5]]
    ahead, behind = (basis.periods(v + sign * step, 0.4, WINDING)[0] for sign in (1, -1))
    gradient = basis.periods(v, 0.4, WINDING)[1]
    assert gradient @ step == pytest.approx((ahead - behind) / 2, rel=1e-7)


def test_map_is_the_integral_of_the_discrete_field(basis, values):
    field = basis.field(values, 0.4)
    t, weights = np.polynomial.legendre.leggauss(200)
    # From corner to corner, with the points drawn towards both singular ends.
    u, speed = (2 + 3 * t - t**3) / 4, 3 * (1 - t**2) / 4
    start, end = 2j + 1.5, 1.5 + 1j
    path = start + (end - start) * u - 0.8 * u * (1 - u)
    integral = np.exp(-field(path)) * (end - start - 0.8 * (1 - 2 * u)) @ (speed * weights)
    assert field.map(end) - field.map(start) == pytest.approx(integral, abs=1e-8)


def test_facets_need_no_panels():
    angles = np.arange(2000) * 2 * np.pi / 2000
    domain = Domain(Curve.polygon((1 + 0.2 * np.cos(5 * angles)) * np.exp(1j * angles)))
    nodes = place_nodes(domain, 80)
    v = np.random.default_rng(3).uniform(-1, 1, 80)
    field = nodal_basis(domain, nodes).field(v)
    s = domain.outer.breaks
    data = np.interp(s, nodes.positions[0], v, period=domain.outer.length)
    assert np.abs(field(domain.outer.point(s)).real - data).max() < 1e-3
    assert len(field.to_arrays()["layer_curve"]) < 200
