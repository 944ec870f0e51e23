"""From the voids of a lattice to one sound polygon."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from holomap.arrays import Complex, Mask, as_pairs
from holomap.errors import ComputationError
from holomap.geometry.meshing import overhanging
from holomap.geometry.necks import necks
from holomap.geometry.polygons import Shapes, pieces
from holomap.lattice.stubs import stubs
from holomap.problem.layout import Layout

# Thickening aims this far above the limit, so that its own chords stay above it.
_OVERSHOOT = 1.05
# Thickening a long sliver bares its next stretch, so it takes rounds.
_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Cleaner:
    """Cuts voids from a layout, and mends what the boundary and the solids leave of them.

    Members under `member` thick are thickened, and voids under `pinhole` across are filled.
    """

    layout: Layout
    member: float
    pinhole: float

    def cut(self, voids: Shapes, changes: Counter[str]) -> shapely.Polygon:
        """The piece of the lattice that the loads act on. What is done is counted in `changes`."""
        region = self.layout.outline.polygon
        voids = _trimmed(voids, self._solid)
        visible = voids.copy()
        shapely.prepare(region)
        clipped = ~shapely.contains_properly(region, voids)
        visible[clipped] = shapely.intersection(voids[clipped], region)
        small = self._is_pinhole(visible)
        changes["pinholes filled"] += int((small & (shapely.area(visible) > 0)).sum())
        parts = pieces(shapely.difference(region, shapely.multipolygons(voids[~small])))
        changes["islands removed"] += len(parts) - 1
        return self._attached(self._tidy(parts))

    def mend(self, voids: Shapes) -> tuple[shapely.Polygon, Counter[str]]:
        """The part without stubs and with its slivers thickened, and a count of what was done."""
        patches: shapely.Geometry = shapely.Polygon()
        edge, slack = self.layout.outline.polygon.boundary, self.layout.loading.slack
        shapely.prepare(edge)
        for _ in range(_ROUNDS):
            changes = Counter({"slivers thickened": len(pieces(patches))})
            part = self.cut(_trimmed(voids, patches), changes)
            dead = stubs(part, shapely.union_all([self._solid, patches, *self._held]))
            changes["stubs removed"] = len(dead)
            if len(dead):
                part = self._tidy(shapely.difference(part, shapely.multipolygons(dead)))
            ends = necks(part, self.member)
            on_edge = shapely.dwithin(edge, shapely.points(as_pairs(ends)), slack)
            # A neck of the domain itself cannot be helped.
            ends, on_edge = ends[~on_edge.all(axis=1)], on_edge[~on_edge.all(axis=1)]
            if not len(ends):
                break
            patches = shapely.union_all([patches, *self._patches(ends, on_edge)])
        return part, changes

    def _is_pinhole(self, voids: Shapes) -> Mask:
        # Four times area over perimeter is the diameter of a round hole, and the side of a square.
        small = 4 * shapely.area(voids) <= self.pinhole * shapely.length(voids)
        # A bore of the domain itself stays, however small.
        return np.asarray(small & ~shapely.intersects(voids, self._bores))

    def _tidy(self, geometry: shapely.Geometry | Shapes) -> shapely.Polygon:
        """The largest piece, without the vertices and spikes that rounding leaves in an overlay."""
        return _largest(
            shapely.simplify(
                _largest(geometry), self.layout.loading.slack / 10, preserve_topology=False
            )
        )

    def _patches(self, ends: Complex, on_edge: Mask) -> Shapes:
        """Material that brings necks up to size: a band along the boundary, and discs elsewhere."""
        width, region = _OVERSHOOT * self.member, self.layout.outline.polygon
        inner = ends[~on_edge.any(axis=1)]
        discs = shapely.buffer(shapely.points(as_pairs(inner.mean(axis=1))), width / 2, quad_segs=4)
        feet = shapely.buffer(shapely.points(as_pairs(ends[on_edge])), width, quad_segs=2)
        runs = shapely.intersection(feet, region.boundary)
        return np.concatenate([discs, shapely.buffer(runs, width, quad_segs=4)])

    def _attached(self, main: shapely.Polygon) -> shapely.Polygon:
        loading = self.layout.loading
        for contact in (*loading.loads, *loading.supports):
            if not shapely.dwithin(contact.shape, main, loading.slack):
                x, y = as_pairs(contact.path[len(contact.path) // 2])
                raise ComputationError(
                    f"{contact.name}, at ({x:.6g}, {y:.6g}), is not attached to the lattice. "
                    "Lower cell.size or the top of map.scale, or add a [skin]."
                )
        return main

    @cached_property
    def _solid(self) -> shapely.Geometry:
        return overhanging(self.layout.outline, self.layout.solid)

    @cached_property
    def _held(self) -> list[shapely.Geometry]:
        loading = self.layout.loading
        return [support.shape.buffer(loading.slack, quad_segs=1) for support in loading.supports]

    @cached_property
    def _bores(self) -> shapely.Geometry:
        """A point in each hole of the domain."""
        rings = self.layout.outline.polygon.interiors
        return shapely.MultiPoint([shapely.Polygon(ring).representative_point() for ring in rings])


def _trimmed(voids: Shapes, solid: shapely.Geometry) -> Shapes:
    """The voids less the solid."""
    shapely.prepare(solid)
    touched = shapely.intersects(solid, voids)
    rest = shapely.difference(shapely.multipolygons(voids[touched]), solid)
    return np.concatenate([voids[~touched], pieces(rest)])


def _largest(geometry: shapely.Geometry | Shapes) -> shapely.Polygon:
    parts = pieces(geometry)
    largest: shapely.Polygon = parts[np.argmax(shapely.area(parts))]
    return largest
