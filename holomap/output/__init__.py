"""Files for other programs, plots, and the report."""

from holomap.output.formats import export

__all__ = ["export"]
