"""The search for a good first map. The compliance has local minima, in angle and in winding."""

from dataclasses import replace

import numpy as np

from holomap.arrays import Complex, Real
from holomap.design.job import Candidate, Job
from holomap.design.maps import Map
from holomap.design.optimizers import slsqp
from holomap.elasticity.rotation import rotate
from holomap.errors import InputError

# Starts are compared after a rough optimisation.
_TOLERANCE, _ITERATIONS = 3e-4, 40
# A winding must gain this much in ln(compliance) to be chosen over none.
_WORTH_WINDING = 0.01
# Up to this many holes, a winding round each is tried in turn.
_FEW_HOLES = 3


def search(job: Job, tensor: Real) -> Map:
    """The best of several maps optimised on the coarse mesh, with their periods still free."""
    job.stage = "starts"
    stress = _isotropic_stress(job)
    best, best_value = None, np.inf
    for number, winding in enumerate(_windings(job, stress)):
        base = job.maps.closed(replace(job.maps.uniform(), winding=winding))
        if base is None:
            continue
        for start, stiffening in _starts(job, tensor, stress, base, thorough=number == 0):
            found, value = _descend(job, tensor, start, stiffening)
            value += _WORTH_WINDING * any(winding)
            if found is not None and value < best_value:
                best, best_value = found, value
                job.best = Candidate(best, job.cell)
    if best is None:
        low, high = job.maps.scale
        raise InputError(
            f"map.winding = {list(job.problem.map.winding or ())} needs a wider range of λ than "
            f"{low:.3g} to {high:.3g}: round a hole of winding m, λ grows like rᵐ. "
            "Widen map.scale, or lower the winding."
        )
    return best


def _descend(job: Job, tensor: Real, start: Map, stiffening: float) -> tuple[Map | None, float]:
    """Optimise, first with some of the tensor's isotropic mean mixed in to flatten the valleys."""
    mean = rotate(tensor, np.arange(4) * np.pi / 4).mean(axis=0)
    for share in (stiffening, 0.0) if stiffening else (0.0,):
        objective = job.objective(job.coarse, tensor + share * mean, start)
        outcome = slsqp(job.program(objective, start), start.x, _TOLERANCE, _ITERATIONS)
        start = start.moved(outcome.x)
    return job.maps.closed(start), outcome.value


def _isotropic_stress(job: Job) -> Real:
    """σ ⊗ σ dA at the coarse points, summed over the load cases, in an isotropic lattice."""
    structure = job.coarse.structure
    tensor = job.cell.volume_fraction / 2 * structure.material
    sensitivity = structure.respond(np.broadcast_to(tensor, (len(structure.points), 3, 3)))[1]
    return np.asarray(-tensor @ sensitivity @ tensor)


def _starts(
    job: Job, tensor: Real, stress: Real, base: Map, thorough: bool
) -> list[tuple[Map, float]]:
    """Maps to start from, each with its stiffening. They turn with the problem."""
    angles = job.coarse.sampler.angles(base.x, base.winding)
    # The complementary energy is a trigonometric polynomial in the mean angle, of degree 2 in 2θ.
    trials = np.arange(5) * np.pi / 5
    energy = [np.vdot(np.linalg.inv(rotate(tensor, angles + a)), stress) for a in trials]
    mean = np.pi / 720 * np.argmin(np.fft.irfft(np.fft.rfft(energy), 720))
    square = np.allclose(rotate(tensor, np.pi / 2), tensor, atol=1e-3 * tensor.max())
    step = np.pi / (6 if square else 4)
    offsets = [(0.0, 0.5)]
    if thorough:
        offsets += [(0.0, 0.0), (step, 0.1), (-step, 0.1)] + [(2 * step, 0.1)] * (not square)
    return [(base.moved(np.append(base.x[:-1], mean + a)), share) for a, share in offsets]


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
