import numpy as np
import pytest
import shapely
import trimesh

from holomap.output.solids import extrude

PLATE = shapely.box(0, 0, 4, 4)
HAIR = 1e-9


def assert_watertight(polygon):
    solid = extrude(polygon, 0.5)
    # As in STL: single precision, and only equal coordinates tell that faces meet.
    corners = solid.vertices[solid.faces].astype(np.float32).reshape(-1, 3)
    mesh = trimesh.Trimesh(corners, np.arange(len(corners)).reshape(-1, 3))
    assert mesh.is_watertight
    assert mesh.is_winding_consistent
    assert mesh.body_count == 1
    assert mesh.area_faces.min() > 0
    assert mesh.volume == pytest.approx(0.5 * polygon.area, rel=1e-4)


@pytest.mark.parametrize(
    "voids",
    [
        pytest.param([shapely.box(1, 1, 2, 2), shapely.box(2, 2, 3, 3)], id="corners meet"),
        pytest.param([shapely.Polygon([(2, 0), (3, 1), (1, 1)])], id="corner on a side"),
        pytest.param([shapely.box(1, 1, 2, 3), shapely.box(2 + HAIR, 1, 3, 3)], id="hair of a bar"),
        pytest.param([shapely.box(1, 1, 1 + HAIR, 3)], id="hair of a void"),
        pytest.param([shapely.box(1, 0, 3, 2), shapely.box(1, 2 + HAIR, 3, 4)], id="hair joins"),
    ],
)
def test_features_finer_than_single_precision(voids):
    assert_watertight(PLATE.difference(shapely.union_all(voids)))


@pytest.mark.parametrize("seed", range(20))
def test_random_voids_that_almost_touch(seed):
    random = np.random.default_rng(seed)
    sites = shapely.MultiPoint(random.uniform(0, 4, (40, 2)))
    tiles = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(sites)), PLATE)
    voids = shapely.buffer(tiles, -(10 ** random.uniform(-8, -1, 40)), join_style="mitre")
    assert_watertight(PLATE.buffer(2).difference(shapely.union_all(voids[::2])))
