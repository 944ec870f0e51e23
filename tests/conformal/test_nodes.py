"""Placement of the boundary nodes."""

import numpy as np
import pytest

from holomap import Curve, Domain, InputError
from holomap.conformal import place_nodes

PLATE = Domain(Domain.rectangle(4, 2).outer, [Curve.circle(1 + 1j, 0.05)])


def test_rectangle_is_divided_evenly():
    (s,) = place_nodes(Domain.rectangle(2, 1), 60).positions
    assert np.allclose(s, 0.1 * np.arange(60))


@pytest.mark.parametrize("count", [1, 13, 31, 100])
def test_count_corners_and_floor(count):
    nodes = place_nodes(PLATE, count)
    assert nodes.count == len(nodes.points(PLATE)) == max(count, 12)
    assert np.isin(PLATE.outer.corners, nodes.positions[0]).all()
    assert len(nodes.positions[1]) == 8


def test_facets_get_no_nodes():
    assert place_nodes(Domain(Curve.polygon(np.exp(2j * np.pi * np.arange(99) / 99))), 7).count == 7


@pytest.mark.parametrize("count", range(13, 40, 3))
def test_nodes_move_with_the_domain(count):
    def move(z):
        return 1e-3 * np.exp(0.7j) * z + 5

    moved = PLATE.mapped(move)
    expected = move(place_nodes(PLATE, count).points(PLATE))
    assert np.abs(place_nodes(moved, count).points(moved) - expected).max() < 1e-12


@pytest.mark.parametrize("count", [0, 2.5, 10**9])
def test_bad_count(count):
    with pytest.raises(InputError, match=r"map\.nodes"):
        place_nodes(PLATE, count)
