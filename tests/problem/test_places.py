"""Places give exact arc lengths."""

import numpy as np
import pytest

import holomap as hm
from holomap.problem.places import Place
from holomap.problem.plain import plain
from holomap.problem.schema import validate

RECTANGLE = hm.Domain.rectangle(2, 1)
RING = hm.Domain(hm.Curve.circle(0, 1), [hm.Curve.circle(0, 0.5)])
FORK = hm.Domain(hm.Curve.polygon([0, 1, 1 + 1j, 2 + 1j, 2, 3, 3 + 2j, 2j]))


def spans(domain, **place):
    found = validate(Place, plain(place)).spans(domain)
    return np.array([(span.curve, span.start, span.end) for span in found])


@pytest.mark.parametrize(
    ("domain", "place", "expected"),
    [
        (RECTANGLE, {"segment": [[2, 0.6], [2, 0.4]]}, [(0, 2.4, 2.6)]),
        (RECTANGLE, {"segment": [[0, 0.00003], [0, 0.99998]]}, [(0, 5, 6)]),
        (RECTANGLE, {"point": [0, 0.00001]}, [(0, 0, 0)]),
        (RECTANGLE, {"box": [[-1, -1], [0.5, 0.25]]}, [(0, 5.75, 6.5)]),
        (RECTANGLE, {"box": [[0, 0], [0.5, 1]]}, [(0, 4.5, 6.5)]),
        (RECTANGLE, {"box": [[2, 0.25], [3, 0.5]]}, [(0, 2.25, 2.5)]),
        (RECTANGLE, {"box": [[2.00001, -1], [3, 2]]}, [(0, 2, 3)]),
        (RECTANGLE, {"box": [[-9, -9], [9, 9]]}, [(0, 0, 6)]),
        (RECTANGLE, {"circle": {"center": [1, -0.3], "radius": 0.5}}, [(0, 0.6, 1.4)]),
        (RING, {"curve": 1}, [(1, 0, np.pi)]),
        (RING, {"circle": {"center": [0, 0], "radius": 0.49999}}, [(1, 0, np.pi)]),
        (RING, {"circle": {"center": [0, 0], "radius": 0.5}}, [(1, 0, np.pi)]),
        (RING, {"box": [[0.5, -2], [2, 2]]}, [(0, 5 * np.pi / 3, 7 * np.pi / 3)]),
        (FORK, {"box": [[-1, -1], [4, 0]]}, [(0, 0, 1), (0, 4, 5)]),
    ],
)
def test_exact_spans(domain, place, expected):
    assert spans(domain, **place) == pytest.approx(np.array(expected), abs=1e-12)


def test_a_segment_may_not_bridge_a_gap():
    with pytest.raises(hm.InputError, match="all the way"):
        spans(FORK, segment=[[0, 0], [3, 0]])


def test_a_segment_runs_over_vertices_and_past_the_first_point():
    domain = hm.Domain(hm.Curve.polygon([1, 1.5, 2, 2 + 1j, 1j, 0]))
    assert spans(domain, segment=[[0.5, 0], [2, 0]]) == pytest.approx(np.array([(0, 5.5, 7)]))


@pytest.mark.parametrize("seed", range(5))
def test_five_digits_find_an_edge_at_any_angle_and_scale(seed):
    rng = np.random.default_rng(seed)
    factor = 10 ** rng.uniform(-4, 4) * np.exp(2j * np.pi * rng.random())
    domain = RECTANGLE.mapped(lambda z: factor * z)
    typed = [[float(f"{x:.5g}") for x in (z.real, z.imag)] for z in (2 * factor, (2 + 1j) * factor)]
    assert spans(domain, segment=typed)[0, 1:].tolist() == domain.outer.breaks[1:3].tolist()
