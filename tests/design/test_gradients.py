"""Every gradient that an optimiser sees, against central differences."""

from dataclasses import replace

import numpy as np
import pytest

from holomap.cells.moving import MovingCell
from holomap.design.components import joint_objective
from holomap.design.grading import FINAL, Grading, Phase
from holomap.design.job import Job


def check_gradient(function, x, blocks, step=1e-4, rel=1e-5):
    """`function` gives values and their derivatives. Each block of variables is tried alone."""
    rng = np.random.default_rng(0)
    derivative = function(x)[1]
    for block in blocks:
        direction = np.zeros(len(x))
        direction[block] = rng.uniform(-1, 1, len(direction[block]))
        difference = function(x + step * direction)[0] - function(x - step * direction)[0]
        expected = difference / (2 * step)
        assert np.abs(expected).max() > 1e-7
        assert derivative @ direction == pytest.approx(expected, abs=rel * np.abs(expected).max())


def some_map(job, winding=None):
    plain = job.maps.uniform(0.3)
    x = plain.x + np.random.default_rng(1).uniform(-0.2, 0.2, len(plain.x))
    return replace(plain, x=x, winding=winding or plain.winding)


@pytest.mark.parametrize(
    ("name", "winding"),
    [("cantilever", None), ("bridge-two-loads", None), ("l-beam", None), ("wheel", (1,))],
)
def test_compliance_by_the_map(coarse, name, winding):
    job = Job(coarse(name), None)
    chosen = some_map(job, winding)
    objective = job.objective(job.fine, job.tensor(job.cell), chosen)
    check_gradient(objective, chosen.x, [np.s_[:-1], np.s_[-1:]])


@pytest.mark.parametrize("winding", [(0,), (1,), (-2,)])
def test_flux_and_periods(coarse, winding):
    job = Job(coarse("cantilever-hole"), None)
    chosen = replace(some_map(job, winding), periods=np.array([2 - 1j]))
    check_gradient(job.maps.closure(chosen), chosen.x, [np.s_[:-1], np.s_[-1:]])


@pytest.mark.parametrize("phase", [Phase(2, 1.5, 0.03), FINAL])
@pytest.mark.parametrize(
    ("name", "cell", "voids"),
    [("cantilever", "grid", True), ("bridge-two-loads", "x", False), ("l-beam", "x", True)],
)
def test_graded_compliance_and_volume(coarse, name, cell, voids, phase):
    # With this min_member, the least width depends on λ.
    problem = coarse(name, cell__type=cell, grading__voids=voids, map__min_member=0.012)
    model = Grading(Job(problem, None))
    chosen, size = some_map(model.job), np.prod(model.raster.shape)
    x = np.append(chosen.x, np.random.default_rng(2).uniform(0.3, 0.75, model.fields * size))
    count = len(chosen.x)
    blocks = [np.s_[:count], *(np.s_[count + k * size : count + (k + 1) * size] for k in range(3))]
    blocks = blocks[: 1 + model.fields]
    check_gradient(lambda x: model.objective(x, chosen, phase), x, blocks)
    check_gradient(lambda x: model.volume(x, phase), x, blocks)


def test_compliance_by_the_moving_components(coarse):
    job = Job(coarse("bridge-two-loads", cell__type="components"), None)
    moving, chosen = MovingCell(job.problem.material, 0.3, 0.02), some_map(job)
    objective = joint_objective(job, lambda x: moving.evaluate(x)[:2], chosen)
    x = np.append(chosen.x, [0.13, 0.31, 0.9, 1.15, 1.05, 0.8])
    check_gradient(objective, x, [np.s_[:-6], np.s_[-6:-4], np.s_[-4:]], rel=1e-3)
