"""Curves traced through a chart, triangle by triangle, and the voids that they enclose.

Every traced step has the solid on its left.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from holomap.arrays import Complex, Index, Real, as_pairs, cross
from holomap.geometry.polygons import Shapes, coordinates, pieces
from holomap.lattice.chart import Chart

# Over the domain's size: steps that end this close join; curves run this far past the boundary.
_JOIN, _OVERRUN = 1e-10, 1e-6
# Pairs of a triangle and a cell's side that are tested at once.
_BLOCK = 2_000_000


@dataclass(frozen=True, eq=False)
class Steps:
    """Straight steps, each within one triangle of a chart."""

    start: Complex
    end: Complex
    triangle: Index


def trace_pattern(chart: Chart, corners: Complex, start: Complex, end: Complex) -> Steps:
    """The images of a periodic pattern's sides, given within the unit square of Y."""
    low, high = (np.floor(bound(as_pairs(corners), axis=1)) for bound in (np.min, np.max))
    columns, rows = (high - low + 1).astype(int).T
    triangle, place = _repeat(columns * rows)
    offset = low[triangle] @ [1, 1j] + place // rows[triangle] + 1j * (place % rows[triangle])
    y = corners[triangle] - offset[:, None]
    box, ends = as_pairs(y), as_pairs(np.column_stack([start, end]))
    boxes = np.hstack([box.min(axis=1), -box.max(axis=1)])
    reach = np.hstack([ends.max(axis=1), -ends.min(axis=1)])
    found = []
    for block in np.array_split(np.arange(len(y)), len(y) * len(start) // _BLOCK + 1):
        overlap = np.logical_and.reduce([boxes[block, k, None] <= reach[:, k] for k in range(4)])
        pair, side = np.nonzero(overlap)
        pair = block[pair]
        a, b = _barycentric(y[pair], start[side]), _barycentric(y[pair], end[side])
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = a / (a - b)
        enter, leave = (
            np.where(a < 0, crossing, 0).max(axis=1),
            np.where(b < 0, crossing, 1).min(axis=1),
        )
        hit = (enter < leave) & ~((a < 0) & (b < 0)).any(axis=1)
        z = chart.points[chart.triangles[triangle[pair[hit]]]]
        tips = [((a[hit] + t[hit, None] * (b - a)[hit]) * z).sum(axis=1) for t in (enter, leave)]
        found.append((*tips, triangle[pair[hit]]))
    return Steps(*(np.concatenate(part) for part in zip(*found, strict=True)))


def trace_levels(chart: Chart, *fields: Real) -> Steps:
    """Where fields, given at the triangles' corners, are whole numbers. The solid lies uphill."""
    values = np.concatenate(fields)
    lowest = np.floor(values.min(axis=1))
    row, place = _repeat((np.floor(values.max(axis=1)) - lowest).astype(int))
    here = values[row] - (lowest[row] + place + 1)[:, None]
    triangle = row % len(chart.triangles)
    z = chart.points[chart.triangles[triangle]]
    there, step = np.roll(here, -1, axis=1), np.roll(z, -1, axis=1) - z
    falls, rises = (here >= 0) & (there < 0), (here < 0) & (there >= 0)
    tips = [z[edge] + step[edge] * here[edge] / (here - there)[edge] for edge in (falls, rises)]
    return Steps(tips[0], tips[1], triangle)


def enclosed_voids(steps: Steps, region: shapely.Polygon, slack: Real | None = None) -> Shapes:
    """The faces to the right of traced curves. They overhang `region` by a hair.

    A curve is thinned to within the least `slack` of the triangles that it crosses.
    """
    size = region.area**0.5
    chains, order, points = _link(steps, _JOIN * size)
    if not chains:
        return np.empty(0, dtype=object)
    frame = region.buffer(_OVERRUN * size, join_style="mitre").boundary
    lengths = np.array([len(chain) for chain in chains])
    owner = np.repeat(np.arange(len(chains)), lengths)
    curves = shapely.linestrings(as_pairs(points[np.concatenate(chains)]), indices=owner)
    if slack is not None:
        firsts = np.cumsum(lengths - 1) - (lengths - 1)
        least = np.minimum.reduceat(slack[steps.triangle[order]], firsts)
        curves = shapely.simplify(curves, least, preserve_topology=False)
    loose = [chain[k] for chain in chains if chain[0] != chain[-1] for k in (0, -1)]
    tips = points[np.array(loose, dtype=int)]
    shapely.prepare(frame)
    outside = coordinates(shapely.shortest_line(frame, shapely.points(as_pairs(tips))))[::2]
    overruns = shapely.linestrings(as_pairs(np.column_stack([tips, 1.5 * outside - 0.5 * tips])))
    network = shapely.node(
        shapely.multilinestrings([*curves, *overruns, *shapely.get_parts(frame)])
    )
    faces = pieces(shapely.polygonize([network]))
    probes = shapely.points(as_pairs(_right_of(curves, 10 * _JOIN * size)))
    return np.asarray(
        faces[np.unique(shapely.STRtree(probes).query(faces, predicate="contains")[0])]
    )


def _repeat(counts: Index) -> tuple[Index, Index]:
    """Each index as often as its count says, and the repeats numbered from 0."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _barycentric(corners: Complex, point: Complex) -> Real:
    arms = corners - point[:, None]
    areas = cross(arms[:, [1, 2, 0]], arms[:, [2, 0, 1]])
    return np.asarray(areas / areas.sum(axis=1, keepdims=True))


def _link(steps: Steps, gap: float) -> tuple[list[list[int]], Index, Complex]:
    """Join steps end to start: chains of point numbers, the steps in that order, and the points."""
    points, count = np.concatenate([steps.start, steps.end]), len(steps.start)
    number = np.arange(2 * count)
    tree = KDTree(as_pairs(points), balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(gap, output_type="ndarray")
    for _ in range(2):
        np.minimum.at(number, pairs[:, 1], number[pairs[:, 0]])
    starts, ends = number[:count], number[count:]
    real = np.flatnonzero(starts != ends)
    leaving = dict(zip(starts[real].tolist(), real.tolist(), strict=True))
    goal = ends.tolist()
    chains, order = [], []
    # Open chains first, from their loose ends; what is left then are loops.
    for point in np.setdiff1d(starts[real], ends[real]).tolist() + list(leaving):
        if point in leaving:
            chains.append([point])
            while point in leaving:
                order.append(leaving.pop(point))
                point = goal[order[-1]]
                chains[-1].append(point)
    return chains, np.array(order, dtype=int), points


def _right_of(curves: Shapes, distance: float) -> Complex:
    """A point just to the right of each curve's longest step."""
    xy, owner = shapely.get_coordinates(curves, return_index=True)
    z = xy[:, 0] + 1j * xy[:, 1]
    steps = np.where(owner[:-1] == owner[1:], np.diff(z), 0)
    order = np.lexsort((np.abs(steps), owner[:-1]))
    longest = order[np.diff(owner[:-1][order], append=-1) != 0]
    return np.asarray(z[longest] + steps[longest] / 2 - 1j * distance * np.sign(steps[longest]))
