"""Curves and their segments, against closed forms."""

import numpy as np
import pytest
from scipy.special import ellipe, ellipeinc

import holomap as hm
from holomap.geometry.segments import Arc, Bezier, Line

STADIUM = [0, 1, 2, 3 + 1j, 2 + 2j, 1 + 2j, 2j, -1 + 1j]
PARABOLA = (Bezier((1 + 1j, -1j, -1 + 1j)), Line(-1 + 1j, 1 + 1j))
QUADRANT = (Bezier((1, 1 + 1j, 1j), (1, 0.5**0.5, 1)), Line(1j, 0), Line(0, 1))
# Each with its signed area and its length.
CURVES = {
    "polygon": (hm.Curve.polygon([(0, 0), (4, 0), (4, 0), (0, 3), (0, 0)]), 6, 12),
    "circle": (hm.Curve.circle((5, 1), 2), 4 * np.pi, 4 * np.pi),
    "ellipse": (hm.Curve.ellipse(1j, 5, 1, 0.3), 5 * np.pi, 20 * ellipe(1 - 1 / 25)),
    "arcs": (hm.Curve.arcs(STADIUM), 4 + np.pi, 4 + 2 * np.pi),
    "long arc": (hm.Curve.arcs([1, -1, -1j, 0.5 - 0.5j]), 0.75 * np.pi + 0.5, 1.5 * np.pi + 2**0.5),
    "parabola": (hm.Curve(PARABOLA), -4 / 3, 2 + 5**0.5 + np.arcsinh(2) / 2),
    "rational": (hm.Curve(QUADRANT), np.pi / 4, 2 + np.pi / 2),
}
each_curve = pytest.mark.parametrize("name", CURVES)


@each_curve
def test_area_and_length_in_either_direction_and_under_a_mirror(name):
    curve, area, length = CURVES[name]
    assert (curve.area, curve.length) == pytest.approx((area, length), rel=1e-13)
    back, s = curve.reversed(), np.linspace(0, length, 23)
    assert back.area == pytest.approx(-area, rel=1e-13)
    assert back.point(s) == pytest.approx(curve.point(-s), abs=1e-12)
    mirrored = curve.mapped(lambda z: 3j * z.conjugate() + 100)
    assert (mirrored.area, mirrored.length) == pytest.approx((-9 * area, 3 * length), rel=1e-12)


@each_curve
def test_tangents_are_derivatives_by_arc_length(name):
    curve, _, length = CURVES[name]
    s, step = np.random.default_rng(0).uniform(0, length, (4, 5)), 1e-6
    slopes = (curve.point(s + step) - curve.point(s - step)) / (2 * step)
    assert curve.tangent(s) == pytest.approx(slopes, abs=1e-8)


@each_curve
def test_projection_finds_the_foot_of_a_normal(name):
    curve, _, length = CURVES[name]
    for s in length * np.array([0.11, 0.43, 0.87]):
        z = complex(curve.point(s) + 1e-3j * curve.tangent(s))
        assert curve.project(z) == pytest.approx(s, abs=1e-8)


@each_curve
def test_samples_keep_to_their_tolerance(name):
    curve, _, length = CURVES[name]
    s = np.append(curve.sample(1e-4), length)
    z = curve.point(s)
    assert np.abs(curve.point((s[1:] + s[:-1]) / 2) - (z[1:] + z[:-1]) / 2).max() < 1.2e-4


def test_arc_length_along_an_ellipse():
    angles = np.linspace(0.1, 6, 9)
    z = hm.Curve.ellipse(0, 1, 3).point(3 * ellipeinc(angles, 8 / 9))
    assert z == pytest.approx(np.cos(angles) + 3j * np.sin(angles), abs=1e-13)


def test_a_spline_converges_at_fourth_order():
    rings = [hm.Curve.spline(np.exp(2j * np.pi * np.arange(n) / n)) for n in (16, 32)]
    coarse, fine = (abs(ring.area - np.pi) for ring in rings)
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.1)
    assert np.abs(rings[0].turns).max() < 1e-12


def test_only_sharp_vertices_are_corners():
    assert CURVES["polygon"][0].corners.tolist() == [0, 4, 9]
    assert len(CURVES["arcs"][0].corners) == 0
    assert len(hm.Curve.polygon(np.exp(2j * np.pi * np.arange(100) / 100)).corners) == 0


def test_a_circle_stays_circular_far_from_the_origin():
    moved = Arc(0, 0.1, 0.1j).mapped(lambda z: (0.6 + 0.8j) * z + 12345.678 - 999j)
    assert moved.is_circular


def test_a_doubled_control_point_has_a_tangent():
    tangent = Bezier((0, 0, 1j, 1 + 1j)).tangent(np.array([0.0]))
    assert tangent == pytest.approx(1j, abs=1e-6)


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (hm.Curve.polygon, [[0, 1, 1, 0]], "three or more"),
        (hm.Curve.polygon, [[0, 1, complex("nan")]], "NaN"),
        (hm.Curve.polygon, ["abc"], "pairs"),
        (hm.Curve.circle, [0, -1], "radius"),
        (hm.Curve.circle, [0, True], "radius"),
        (hm.Curve.ellipse, [0, 1, 2, "x"], "angle"),
        (hm.Curve.arcs, [[0, 1, 1j]], "pair up"),
        (hm.Curve.arcs, [[0, 2, 1, 1j]], r"\(2, 0\)"),
        (hm.Curve, [(Line(0, 1), Line(1, 1j))], r"open .* \(0, 1\)"),
    ],
)
def test_faults(make, arguments, message):
    with pytest.raises(hm.InputError, match=message):
        make(*arguments)
