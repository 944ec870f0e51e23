"""Optimisation of bar widths, voids and the map together, by MMA with continuation."""

from dataclasses import replace
from functools import partial

import numpy as np

from holomap.arrays import Real
from holomap.design.fixed_cell import close_periods
from holomap.design.grading import Grading, Phase
from holomap.design.job import Candidate, Job
from holomap.design.maps import Map
from holomap.design.optimizers import Program
from holomap.design.optimizers.mma import Asymptotes, settled
from holomap.design.widths import Widths
from holomap.errors import InputError

# Each phase, and the most iterations it gets. The last one runs until it converges.
_PHASES = (
    (Phase(1, 1, 0.1), 25),
    (Phase(2, 1.5, 0.03), 25),
    (Phase(2, 3, 0.01), 25),
    (Phase(4, 3, 0), 25),
    (Phase(8, 3, 0), 25),
    (Phase(16, 3, 0), 20),
)
FINAL = Phase(32, 3, 0)
# The periods are free until this phase, and whole cells from then on.
_CLOSING_PHASE = 4
# The longest step, in a map's variable and in a raster's.
_MAP_MOVE, _FIELD_MOVE = 0.1, 0.15


def optimize_graded(job: Job, start: Map, widths: Widths | None = None) -> Candidate:
    """Optimise from a map, and from the `widths` of an earlier design if there are any."""
    assert job.problem.grading is not None
    model, maps, settings = Grading(job), job.maps, job.settings
    limit, count = job.problem.grading.volume_fraction, maps.count
    size = model.fields * int(np.prod(model.raster.shape))
    lower, upper = (
        np.append(maps.bounds[0], np.zeros(size)),
        np.append(maps.bounds[1], np.ones(size)),
    )
    move = np.repeat([_MAP_MOVE, _FIELD_MOVE], [count, size])
    # Below this λ, min_member would widen the thinnest bars.
    floor = max(maps.scale[0], model.least.member / model.least.share)
    if widths is None:
        start = start.shifted(np.log(maps.scale[1]) - start.x[:-1].max())
    x = _first_point(model, start, widths, limit)

    def excess_volume(x: Real, phase: Phase) -> tuple[Real, Real]:
        volume, gradient = model.volume(x, phase)
        return np.array([volume / limit - 1]), gradient[None] / limit

    phases = [*_PHASES, (FINAL, settings.max_iterations)][0 if widths is None else -3 :]
    used, converged = 0, False
    job.stage = "widths"
    for number, (phase, iterations) in enumerate(phases):
        if start.periods is None and (number == _CLOSING_PHASE or widths is not None):
            start = close_periods(job, start.moved(x[:count]), floor)
            x[:count] = start.x
        objective = partial(model.objective, like=start, phase=phase)
        program = Program(
            objective, lower, upper, maps.closure(start), partial(excess_volume, phase=phase)
        )
        reach = move.copy()
        reach[len(x) - size // 3 * (model.fields == 3) :] /= max(1, phase.sharpness / 4)
        state, values = Asymptotes(program, reach), list[float]()
        share = (
            iterations
            if phase is FINAL
            else int(iterations * min(1, settings.max_iterations / 200))
        )
        for _ in range(min(share, settings.max_iterations - used)):
            value, gradient = objective(x)
            values.append(value)
            used += 1
            job.best = Candidate(start.moved(x[:count]), job.cell, model.widths(x))
            if settled(values, settings.tolerance) and program.violation(x) < 1e-3:
                converged = phase is FINAL
                break
            x = state.step(x, gradient)

    found = start.moved(x[:count])
    found = maps.closed(found) or close_periods(job, found, floor)
    if converged is False and model.volume(x, FINAL)[0] > 1.02 * limit and used >= 200:
        raise _too_light(limit, model.volume(x, FINAL)[0])
    return replace(
        job.best, map=maps.finest(found, floor), widths=model.widths(x), converged=converged
    )


def _first_point(model: Grading, start: Map, widths: Widths | None, limit: float) -> Real:
    """Even widths that fill the volume, or an earlier design's."""
    shape = model.raster.shape
    if widths is not None:
        z = model.raster.origin + model.raster.step * np.add.outer(
            range(shape[0]), 1j * np.arange(shape[1])
        )
        fields = widths.raster.interpolation(z.ravel()) @ widths.values.reshape(3, -1).T
        return np.concatenate([start.x, fields.T[: model.fields].ravel()])

    def point(excess: float) -> Real:
        return np.append(start.x, np.repeat([excess, excess, 0.8][: model.fields], np.prod(shape)))

    trials = np.linspace(0, 1, 11)
    volumes = [model.volume(point(excess), _PHASES[0][0])[0] for excess in trials]
    structure = model.job.fine.structure
    lightest = structure.solid_fraction
    if model.fields == 2:
        least = model.least(np.log([model.job.maps.scale[1]]))[0][0]
        lightest += (1 - lightest) * least * (2 - least)
    if lightest >= limit:
        raise _too_light(limit, lightest)
    return point(float(np.interp(limit, volumes, trials)))


def _too_light(limit: float, lightest: float) -> InputError:
    return InputError(
        f"grading.volume_fraction is {limit:g}, but the skin, pads, solid regions and thinnest bars "
        f"alone fill {lightest:.3g}. Raise it, allow grading.voids, or lower map.min_member."
    )
