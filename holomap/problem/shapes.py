"""Closed shapes, as a problem gives them."""

from math import pi, radians
from typing import Annotated, Any, Self

from pydantic import model_validator

from holomap.geometry import Curve
from holomap.geometry.segments import Arc, Bezier, Line, Segment
from holomap.problem.schema import (
    TABLES,
    KeyFault,
    Number,
    Pair,
    Points,
    Positive,
    Table,
    TwoPoints,
    listing,
)

SHAPES = ("box", "polygon", "circle", "ellipse", "arcs", "spline", "exact")
_PIECES = ("line", "arc", "bezier")
_MAX_CONTROLS = 32


class Circle(Table):
    """A circle."""

    center: Pair
    radius: Positive


class Ellipse(Table):
    """An ellipse with semi-axes `a` along x and `b` along y, then turned by `angle` degrees."""

    center: Pair
    a: Positive
    b: Positive
    angle: Number = 0.0


class ExactArc(Table):
    """The fields of an `Arc`."""

    center: Pair
    u: Pair
    v: Pair
    angle: Number
    sweep: Number


class Piece(Table):
    """One segment of an exact curve."""

    rivals = (_PIECES,)

    line: TwoPoints | None = None
    arc: ExactArc | None = None
    bezier: Points | None = None
    weights: Annotated[tuple[Positive, ...], listing("a list of positive numbers")] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        kind = self.require(_PIECES, "segment")
        if kind == "bezier" and not 2 <= len(self.bezier or ()) <= _MAX_CONTROLS:
            raise KeyFault("bezier", f" needs from 2 to {_MAX_CONTROLS} control points.")
        if self.weights is not None and not 0 < len(self.weights) == len(self.bezier or ()):
            raise KeyFault("weights", " needs one number for each point of bezier.")
        if self.arc and abs(self.arc.sweep) > 2 * pi + 1e-9:
            raise KeyFault("arc.sweep", " is more than a full turn. Give it in radians.")
        return self

    def segment(self) -> Segment:
        """The segment."""
        if self.arc:
            center, u, v = (complex(*p) for p in (self.arc.center, self.arc.u, self.arc.v))
            return Arc(center, u, v, self.arc.angle, self.arc.sweep)
        points = tuple(complex(*p) for p in self.line or self.bezier or ())
        return Line(*points) if self.line else Bezier(points, self.weights)


class ShapeKeys(Table):
    """The keys that describe a shape, which solid regions, outlines and places share."""

    box: TwoPoints | None = None
    polygon: Points | None = None
    circle: Circle | None = None
    ellipse: Ellipse | None = None
    arcs: Points | None = None
    spline: Points | None = None
    exact: Annotated[tuple[Piece, ...], TABLES] | None = None

    def outline(self) -> Curve:
        """The closed curve."""
        if self.box:
            (x0, x1), (y0, y1) = (sorted(pair) for pair in zip(*self.box, strict=True))
            if x0 == x1 or y0 == y1:
                raise KeyFault("box", " has no area. Give two opposite corners.")
            return Curve.polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
        if self.circle:
            return Curve.circle(self.circle.center, self.circle.radius)
        if oval := self.ellipse:
            return Curve.ellipse(oval.center, oval.a, oval.b, radians(oval.angle))
        if self.polygon is not None:
            return Curve.polygon(self.polygon)
        if self.arcs is not None:
            return Curve.arcs(self.arcs)
        if self.spline is not None:
            return Curve.spline(self.spline)
        return Curve(tuple(piece.segment() for piece in self.exact or ()))


class Shape(ShapeKeys):
    """A closed shape."""

    rivals = (SHAPES,)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require(SHAPES, "shape")
        self.outline()
        return self

    def curve(self) -> Curve:
        """The closed curve, in the direction given."""
        return self.outline()


def exact_shape(curve: Curve) -> dict[str, Any]:
    """The table of a shape that gives back `curve`, bit for bit."""
    return {"exact": [_piece(segment) for segment in curve.segments]}


def _piece(segment: Segment) -> dict[str, Any]:
    if isinstance(segment, Line):
        return {"line": [_pair(segment.start), _pair(segment.end)]}
    if isinstance(segment, Arc):
        vectors = {name: _pair(getattr(segment, name)) for name in ("center", "u", "v")}
        return {"arc": vectors | {"angle": float(segment.angle), "sweep": float(segment.sweep)}}
    assert isinstance(segment, Bezier)
    weights = {"weights": [float(w) for w in segment.weights]} if segment.weights else {}
    return {"bezier": [_pair(z) for z in segment.controls]} | weights


def _pair(z: complex) -> list[float]:
    return [float(z.real), float(z.imag)]
