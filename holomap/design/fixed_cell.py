"""Optimisation of the map for one given cell."""

from dataclasses import replace

import numpy as np

from holomap.arrays import Real
from holomap.cells import Cell
from holomap.design.job import Candidate, Job
from holomap.design.maps import Map
from holomap.design.optimizers import OPTIMIZERS, slsqp
from holomap.errors import ComputationError


def optimize_map(job: Job, cell: Cell, start: Map, *, warm: bool = False) -> Candidate:
    """Optimise from `start`: on the coarse mesh unless it is `warm`, and then on the fine one."""
    tensor, settings, maps = job.tensor(cell), job.settings, job.maps

    def on_coarse_mesh(chosen: Map) -> Map:
        program = job.program(job.objective(job.coarse, tensor, chosen), chosen)
        return chosen.moved(slsqp(program, chosen.x, 3e-5, 100).x)

    if not warm:
        start = on_coarse_mesh(start)
    if start.periods is None:
        start = close_periods(job, start, job.floor)
        if start.winding and not warm:
            start = maps.closed(on_coarse_mesh(start)) or start

    job.stage = "map"
    job.best = Candidate(start, cell)
    objective, lowest = job.objective(job.fine, tensor, start), np.inf
    closure = maps.closure(start)

    def tracked(x: Real) -> tuple[float, Real]:
        nonlocal lowest
        value, gradient = objective(x)
        merit = value + np.abs(closure(x)[0]).sum()
        if merit < lowest:
            lowest, job.best = merit, Candidate(start.moved(x), cell)
        return value, gradient

    optimizer = OPTIMIZERS[job.problem.optimizer.method]
    outcome = optimizer(
        job.program(tracked, start), start.x, settings.tolerance, settings.max_iterations
    )
    closed = maps.closed(job.best.map)
    if closed is None:
        return Candidate(start, cell)
    return Candidate(maps.rescaled(closed, job.floor), cell, converged=outcome.converged)


def close_periods(job: Job, free: Map, floor: float) -> Map:
    """A closed map near `free`: with its periods rounded or, if the bounds forbid that, shorter."""
    maps = job.maps
    rounded = maps.with_periods(free, floor)
    assert rounded.periods is not None
    for share in (1.0, 0.9, 1.1, 0.7, 0.4, 0.0):
        closed = maps.closed(replace(rounded, periods=np.round(share * rounded.periods)))
        if closed is not None:
            return closed
    if not any(free.winding):
        plain = maps.uniform(float(free.x[-1]))
        return replace(plain, periods=np.zeros_like(rounded.periods))
    raise ComputationError(
        f"With winding {list(free.winding)}, no map within map.scale closes round every hole in "
        "whole cells. Widen map.scale, lower cell.size, or set map.winding to zeros."
    )
