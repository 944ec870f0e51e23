"""Finite element models on meshes fitted to a part's own outline."""

import numpy as np
import shapely

from holomap.arrays import as_pairs
from holomap.elasticity.loading import Loading
from holomap.geometry.meshing import Mesh
from holomap.geometry.triangulation import triangulate


def fitted_mesh(
    part: shapely.Polygon,
    loading: Loading,
    max_edge: float,
    min_angle: float | None,
    min_edge: float = 0.0,
) -> Mesh:
    """Triangles that follow the part, with a vertex at each end of a load or support."""
    ends = np.concatenate([c.path[[0, -1]] for c in (*loading.supports, *loading.loads)])
    marked = shapely.snap(part, shapely.multipoints(as_pairs(ends)), loading.slack)
    marked = shapely.segmentize(marked if marked.is_valid else part, max_edge)
    return Mesh(*triangulate([marked], min_angle=min_angle, max_edge=max_edge, min_edge=min_edge))
