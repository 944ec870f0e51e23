"""The validated description of a job, read from TOML or built in Python."""

from holomap.problem.problem import Problem

__all__ = ["Problem"]
