"""Sweeps over the keys of a problem, on local processes or on a Dask cluster."""

from holomap.studies.case import Case
from holomap.studies.sweep import study

__all__ = ["Case", "study"]
