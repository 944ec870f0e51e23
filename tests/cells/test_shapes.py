import json

import numpy as np
import pytest
import shapely

from holomap import InputError
from holomap.cells import Components, Grid, Polygons, Triangle, X
from holomap.cells.periodic import thinnest_member
from holomap.cells.storage import from_dict, to_dict

FRAME = [(0, 0), (1, 0), (1, 0.2), (0.1, 0.2), (0.1, 1), (0, 1)]
CROSS = [[0.3, 0.2, 0.5, 0.05, 0], [0.1, 0.1, 0.5, 0.03, np.pi / 2]]


@pytest.mark.parametrize("cell", [X(0.02), X(0.9), Grid(0.2, 0.4), Grid(1, 0.3), Triangle(0.3)])
def test_closed_forms_agree_with_the_polygon(cell):
    assert cell.polygon.area == pytest.approx(cell.volume_fraction, abs=1e-10)
    assert thinnest_member(cell.polygon, "cell") == pytest.approx(cell.thinnest, abs=1e-8)


def test_first_grid_bar_runs_along_the_first_axis():
    polygon = Grid(0.4, 0.1).polygon
    inside = shapely.contains_xy(polygon, [0.5, 0.5, 0.15, 0.04], [0.15, 0.85, 0.5, 0.5])
    assert inside.tolist() == [True, True, False, True]


def test_components_wrap_from_anywhere():
    near, far = Components(CROSS), Components(np.add(CROSS, [7, -3, 0, 0, 0]))
    assert near.volume_fraction == pytest.approx(1 - 0.9 * 0.94)
    assert near.thinnest == pytest.approx(0.06)
    assert near.polygon.symmetric_difference(far.polygon).area < 1e-10


@pytest.mark.parametrize("shift", [0, 0.45, 0.45 + 0.9j])
def test_thinnest_finds_a_neck_even_on_the_cell_edge(shift):
    hourglass = np.array([0, 0.55 + 0.09j, 1, 1 + 0.2j, 0.55 + 0.11j, 0.2j])
    post = np.array([0, 0.2, 0.2 + 1j, 1j])
    assert Polygons([hourglass + shift, post + shift]).thinnest == pytest.approx(0.02)


def test_a_tapering_tip_is_not_a_member():
    assert Polygons([FRAME, [(0.4, 0.1), (0.6, 0.1), (0.5, 0.7)]]).thinnest == pytest.approx(0.1)


@pytest.mark.parametrize(
    "cell", [X(1 / 3), Grid(0.1, 0.7), Triangle(0.3), Components(CROSS), Polygons([FRAME])]
)
def test_storage_is_exact(cell):
    data = to_dict(cell)
    assert json.loads(json.dumps(data)) == data
    assert from_dict(data) == cell


@pytest.mark.parametrize(
    ("kind", "argument", "message"),
    [
        (X, 0, "volume_fraction"),
        (X, 1.1, "volume_fraction"),
        (X, "0.3", "volume_fraction"),
        (Triangle, np.nan, "volume_fraction"),
        (X, 1e-5, "thinnest member"),
        (Components, [], "five finite numbers"),
        (Components, [[0, 0, 1], [0, 0, 1, 1, 0]], "five finite numbers"),
        (Components, [[0, 0, np.inf, 0.1, 0]], "five finite numbers"),
        (Components, [[0, 0, 1, -0.1, 0]], "positive"),
        (Components, [[0, 0, 1e6, 0.1, 1]], "Too many"),
        (Components, CROSS[:1], "both directions"),
        (Components, [[0, 0, 1, 0.05, np.pi / 4]], "both directions"),
        (Components, [*CROSS, [0.6, 0.7, 0.1, 0.1, 0]], "floats free"),
        (Polygons, [], "both directions"),
        (Polygons, 3, "list of polygons"),
        (Polygons, [[(0, 0), (1, 1)]], "three points"),
        (Polygons, [[(0, 0), (1, 1), (1, 0), (0, 1)]], "crosses itself"),
        (Polygons, [[(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]], "both directions"),
        (Polygons, [FRAME, [(0.4, 0.1), (0.6, 0.1), (0.5, 1)]], "to a point|thinnest member"),
        (from_dict, {"type": "honeycomb"}, "cell.type"),
        (from_dict, {"type": "grid", "w1": 0.1}, "w1 and w2"),
    ],
)
def test_bad_cells_are_refused(kind, argument, message):
    with pytest.raises(InputError, match=message):
        kind(argument)
