"""Outlines from DXF, SVG and CSV files."""
