"""Optimisation of bar widths, voids and the map together, by MMA with continuation."""

from dataclasses import replace
from functools import partial

import numpy as np

from holomap.arrays import Real
from holomap.design.fixed_cell import close_periods
from holomap.design.grading import FINAL, Grading, Phase
from holomap.design.job import Candidate, Job
from holomap.design.maps import Map
from holomap.design.optimizers import Program
from holomap.design.optimizers.mma import Asymptotes, settled
from holomap.design.widths import Widths
from holomap.errors import InputError

# The phases before the final one, and the iterations that each gets unless they are short.
_PHASES = (
    Phase(1, 1, 0.1),
    Phase(2, 1.5, 0.03),
    Phase(2, 3, 0.01),
    Phase(4, 3, 0),
    Phase(8, 3, 0),
    Phase(16, 3, 0),
)
_ITERATIONS = 25
# The periods are free before this phase, and whole cells from it on. A warm start begins here.
_CLOSING = 4
# The longest step, in a map's variable and in a raster's.
_MAP_MOVE, _FIELD_MOVE = 0.1, 0.15
# A design that loses more than this to erosion may lean on hairline ridges of the indicator, which
# break up when they are drawn. It goes on, eroded. Eroding every design would fray sound edges.
_EROSION, _FRAGILE = 0.06, 0.05
_ERODED = replace(FINAL, erosion=_EROSION)


def optimize_graded(job: Job, start: Map, widths: Widths | None = None) -> Candidate:
    """Optimise from a map, and from the `widths` of an earlier design if there are any."""
    model, maps, most = Grading(job), job.maps, job.settings.max_iterations
    # Below this λ, min_member would widen the thinnest bars.
    floor = max(maps.scale[0], model.least.member / model.least.share)
    if widths is None:
        start = start.shifted(np.log(maps.scale[1]) - start.x[:-1].max())
    x = _first_point(model, start, widths)
    job.stage, each = "widths", min(_ITERATIONS, most // (len(_PHASES) + 2))
    descent = _Descent(model, x)
    for phase in _PHASES[:_CLOSING] if widths is None else ():
        descent.run(phase, start, each)
    if start.periods is None:
        start = close_periods(job, start.moved(descent.x[: maps.count]), floor)
        descent.x[: maps.count] = start.x
    for phase in _PHASES[_CLOSING:]:
        descent.run(phase, start, each)
    final, converged = FINAL, descent.run(FINAL, start, 2 * each)
    may_erode = model.fields == 3 and most - len(job.times) > 2
    if may_erode and _erosion_loss(model, descent.x, start) > _FRAGILE:
        final, converged = _ERODED, False
        for phase in _PHASES[_CLOSING - 1 :]:
            descent.run(replace(phase, erosion=_EROSION), start, min(each, most - len(job.times)))
    converged = converged or descent.run(final, start, most - len(job.times))
    x = descent.x

    if (volume := model.volume(x, FINAL)[0]) > 1.02 * model.limit:
        job.warnings.append(
            f"The design fills {volume:.3f} of the domain, more than grading.volume_fraction. "
            "Raise that or optimizer.max_iterations, or lower map.min_member."
        )
    found = start.moved(x[: maps.count])
    found = maps.closed(found) or close_periods(job, found, floor)
    # Finer cells follow the widths better, and coarser ones would change the least width.
    found = maps.rescaled(found, min(floor, np.exp(found.x[:-1].min())))
    return Candidate(found, job.cell, model.widths(x), converged)


def _erosion_loss(model: Grading, x: Real, like: Map) -> float:
    """The rise in ln(compliance) when the voids grow a little."""
    return model.objective(x, like, _ERODED)[0] - model.objective(x, like, FINAL)[0]


class _Descent:
    """MMA through a series of phases. `x` is where it has got to."""

    def __init__(self, model: Grading, x: Real) -> None:
        self.model, self.x = model, x
        self._map_reach = np.full(model.job.maps.count, _MAP_MOVE)

    def run(self, phase: Phase, like: Map, iterations: int) -> bool:
        """Go on in one phase, and say whether it settled."""
        model, job, count = self.model, self.model.job, len(self._map_reach)
        program, size = self._program(phase, like), int(np.prod(model.raster.shape))
        # A sharper projection magnifies the steps of the void indicator.
        moves = [_MAP_MOVE, _FIELD_MOVE, _FIELD_MOVE, _FIELD_MOVE / max(1, phase.sharpness / 4)]
        move = np.repeat(moves, [count, size, size, size])[: len(self.x)]
        # Bars that are weak in shear punish a long step in angle, so the map's do not start anew.
        state = Asymptotes(program, move, np.append(self._map_reach, move[count:]))
        values = []
        for _ in range(iterations):
            value, gradient = program.objective(self.x)
            values.append(value)
            job.best = Candidate(like.moved(self.x[:count]), job.cell, model.widths(self.x))
            if settled(values, job.settings.tolerance) and program.violation(self.x) < 1e-3:
                return True
            self.x = state.step(self.x, gradient)
            self._map_reach = state.reach[:count].clip(_MAP_MOVE / 20, _MAP_MOVE)
        return False

    def _program(self, phase: Phase, like: Map) -> Program:
        model, maps = self.model, self.model.job.maps

        def excess_volume(x: Real) -> tuple[Real, Real]:
            volume, gradient = model.volume(x, phase)
            return np.array([volume / model.limit - 1]), gradient[None] / model.limit

        size = len(self.x) - maps.count
        return Program(
            partial(model.objective, like=like, phase=phase),
            np.append(maps.bounds[0], np.zeros(size)),
            np.append(maps.bounds[1], np.ones(size)),
            maps.closure(like),
            excess_volume,
        )


def _first_point(model: Grading, start: Map, widths: Widths | None) -> Real:
    """Even widths that fill the volume, or an earlier design's."""
    lightest = model.job.fine.structure.solid_fraction
    if model.fields == 2:
        least = model.least(np.log([model.job.maps.scale[1]]))[0][0]
        lightest += (1 - lightest) * least * (2 - least)
    if lightest >= model.limit:
        raise InputError(
            f"grading.volume_fraction is {model.limit:g}, but the skin, pads, solid regions and "
            f"thinnest bars alone fill {lightest:.3g}. Raise it, thin the skin, allow "
            "grading.voids, or lower map.min_member."
        )
    z = model.raster.points.ravel()
    if widths is not None:
        fields = widths.raster.interpolation(z) @ widths.values.reshape(3, -1).T
        return np.concatenate([start.x, fields.T[: model.fields].ravel()])

    def point(excess: float) -> Real:
        return np.append(start.x, np.repeat([excess, excess, 0.8][: model.fields], len(z)))

    trials = np.linspace(0, 1, 11)
    volumes = [model.volume(point(excess), _PHASES[0])[0] for excess in trials]
    return point(float(np.interp(model.limit, volumes, trials)))
