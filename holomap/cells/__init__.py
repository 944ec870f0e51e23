"""Periodic unit cells and their homogenisation."""

from holomap.cells.homogenization import homogenize
from holomap.cells.shapes import Cell, Components, Grid, Polygons, Triangle, X

__all__ = ["Cell", "Components", "Grid", "Polygons", "Triangle", "X", "homogenize"]
