"""Exact curves and domains, parts of their boundaries, and triangulation."""

from holomap.geometry.curve import Curve
from holomap.geometry.domain import Domain
from holomap.geometry.spans import Span

__all__ = ["Curve", "Domain", "Span"]
