"""The search for a good first map. The compliance has local minima, in angle and in winding."""

from dataclasses import replace

import numpy as np

from holomap.arrays import Complex, Real
from holomap.design.alignment import aligned_maps
from holomap.design.job import Candidate, Job
from holomap.design.maps import Map
from holomap.design.optimizers import slsqp
from holomap.errors import InputError

# Starts are compared after a rough optimisation.
_TOLERANCE, _ITERATIONS = 3e-4, 40
# A start this far above the best ln(compliance) so far is not followed.
_HOPELESS = 0.35
# With several load cases a start's first value says little of its last, so all are followed that
# lie within this.
_HOPELESS_IN_SEVERAL_CASES = 0.6
# A winding, or any map at all, must gain this much in ln(compliance) to be chosen over none.
_WORTHWHILE = 0.01
# Up to this many holes, a winding round each is tried in turn.
_FEW_HOLES = 3


def search(job: Job, tensor: Real) -> Map:
    """The best of several maps optimised on the coarse mesh, with their periods still free."""
    job.stage = "starts"
    stress = _isotropic_stress(job)
    several = len(job.problem.case_weights) > 1
    hopeless = _HOPELESS_IN_SEVERAL_CASES if several else _HOPELESS
    best, best_value = None, np.inf
    for winding in _windings(job, stress):
        base = job.maps.closed(replace(job.maps.uniform(), winding=winding))
        if base is None:
            continue
        handicap = _WORTHWHILE * any(winding)
        for start, value in _starts(job, tensor, stress, base, every=several):
            if value > best_value + hopeless:
                continue
            program = job.program(job.objective(job.coarse, tensor, start), start)
            outcome = slsqp(program, start.x, _TOLERANCE, _ITERATIONS)
            found = job.maps.closed(start.moved(outcome.x))
            if found is not None and outcome.value + handicap < best_value:
                best, best_value = found, outcome.value + handicap
                job.best = Candidate(best, job.cell)
    if best is None:
        low, high = job.maps.scale
        raise InputError(
            f"map.winding = {list(job.problem.map.winding or ())} needs a wider range of λ than "
            f"{low:.3g} to {high:.3g}: round a hole of winding m, λ grows like rᵐ. "
            "Widen map.scale, or lower the winding."
        )
    # An all but isotropic cell gains nothing from a map, and its real part loses by the distortion.
    plain = job.maps.uniform(float(best.x[-1]))
    if job.problem.grading is not None or job.problem.map.winding not in (None, plain.winding):
        return best
    gain = job.objective(job.coarse, tensor, plain)(plain.x)[0] - best_value
    return plain if gain < _WORTHWHILE else best


def _isotropic_stress(job: Job) -> Real:
    """σ ⊗ σ dA at the coarse points, summed over the load cases, in an isotropic lattice."""
    structure = job.coarse.structure
    tensor = job.cell.volume_fraction / 2 * structure.material
    sensitivity = structure.respond(np.broadcast_to(tensor, (len(structure.points), 3, 3)))[1]
    return np.asarray(-tensor @ sensitivity @ tensor)


def _starts(
    job: Job, tensor: Real, stress: Real, base: Map, *, every: bool
) -> list[tuple[Map, float]]:
    """Maps with their objectives, stiffest first: all, or the two best aligned and two stiffest."""
    starts = aligned_maps(job.maps, job.coarse, tensor, stress, base)
    objective = job.objective(job.coarse, tensor, base)
    values = [objective(start.x)[0] for start in starts]
    order = np.argsort(values, kind="stable")
    return [(starts[k], values[k]) for rank, k in enumerate(order) if every or rank < 2 or k < 2]


def _windings(job: Job, stress: Real) -> list[tuple[int, ...]]:
    """The windings to try: the user's, or else none and those that the stresses suggest."""
    if job.problem.map.winding is not None:
        return [tuple(job.problem.map.winding)]
    holes = job.problem.domain.holes
    # (σ₁₁ − σ₂₂ + 2iσ₁₂)² turns four times as fast as the principal axes.
    deviator = np.array([1, -1, 2j])
    axes = stress @ deviator @ deviator
    points = job.coarse.structure.points
    suggested = tuple(
        _turns(hole.point(np.linspace(0, hole.length, 49)), points, axes) for hole in holes
    )
    options = [(0,) * len(holes), suggested]
    if len(holes) <= _FEW_HOLES:
        options += [tuple(int(j == k) for j in range(len(holes))) for k in range(len(holes))]
    return list(dict.fromkeys(options))


def _turns(ring: Complex, points: Complex, axes: Complex) -> int:
    """Whole turns of the principal axes round a hole, whose `ring` runs clockwise."""
    if not len(points):
        return 0
    along = axes[np.abs(points - ring[:, None]).argmin(axis=1)]
    return -int(np.trunc(np.angle(along[1:] * along[:-1].conj()).sum() / (8 * np.pi) * 1.01))
