"""The thinnest member of shapes for which it is known."""

import numpy as np
import pytest
import shapely

from holomap.geometry.necks import necks, thinnest

PLATE = shapely.box(0, 0, 10, 10)


def diamond(x, y, r):
    return shapely.Polygon([(x + r, y), (x, y + r), (x - r, y), (x, y - r)])


@pytest.mark.parametrize(
    ("voids", "width"),
    [
        ([shapely.box(2, 2, 4.9, 8), shapely.box(5.1, 3, 8, 7)], 0.2),
        ([diamond(4, 5, 1), diamond(6.3, 5, 1)], 0.3),
        ([diamond(1.4, 5, 1)], 0.4),
        ([shapely.box(2, 5, 8, 5.01)], 2.0),
    ],
    ids=["a bar", "corner to corner", "corner to edge", "a slit is no member"],
)
@pytest.mark.parametrize("angle", [0, 37])
def test_known_necks(voids, width, angle):
    shape = shapely.affinity.rotate(PLATE.difference(shapely.union_all(voids)), angle)
    assert thinnest(shape, 0.01)[0] == pytest.approx(width)


def test_a_sharp_tip_is_not_a_neck():
    assert not len(necks(shapely.Polygon([(0, 0), (9, 0), (9, 1)]).segmentize(0.1), 0.5))


def test_a_hinge_has_no_width():
    assert thinnest(PLATE.difference(diamond(4, 5, 1) | diamond(6, 5, 1)), 0.01)[0] == 0


def test_the_neck_between_convex_voids_is_their_distance():
    rng = np.random.default_rng(3)
    for _ in range(20):
        a, b = (
            shapely.multipoints(rng.uniform([x, 4], [x + 1.4, 5.4], (6, 2))).convex_hull
            for x in (3.5, 5)
        )
        assert thinnest(PLATE.difference(a | b), 0.01)[0] == pytest.approx(a.distance(b))
