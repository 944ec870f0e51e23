import numpy as np
import pytest
from scipy.linalg import eigvalsh

from holomap import InputError, Material
from holomap.cells import Grid, homogenize
from holomap.cells.table import width_table

STEEL = Material()


@pytest.mark.parametrize(
    ("material", "least"), [(STEEL, 0.02), (Material(3, 0.4, plane="strain"), 0.1)]
)
def test_the_table_is_within_one_per_cent_between_its_knots(material, least):
    rng = np.random.default_rng(0)
    hard = [[0.97, 1.5 * least, least, 1], [1.5 * least, 0.999, least, 1]]
    widths = np.hstack([least ** rng.random((2, 8)), rng.uniform(least, 1, (2, 6)), hard])
    for tensor, pair in zip(width_table(material, least)(*widths)[0], widths.T, strict=True):
        np.testing.assert_allclose(
            eigvalsh(tensor, homogenize(Grid(*pair), material)), 1, atol=0.01
        )


def test_the_table_is_positive_definite_and_no_stiffer_than_its_material():
    widths = np.linspace(0.02, 1, 60)
    tensors = width_table(STEEL, 0.02)(widths[:, None], widths)[0]
    ratios = np.linalg.eigvals(np.linalg.solve(STEEL.tensor, tensors)).real
    assert 0 < ratios.min() < ratios.max() < 1.005


def test_one_full_width_leaves_a_crack():
    tensor = width_table(STEEL, 0.02)(1, 0.1)[0]
    np.testing.assert_allclose(eigvalsh(tensor, homogenize(Grid(0.9999, 0.1), STEEL)), 1, atol=0.01)


def test_derivatives_match_finite_differences():
    table, step = width_table(STEEL, 0.02), 1e-6
    widths = 0.021 ** np.random.default_rng(1).uniform(0.001, 1, (2, 50))
    for derivative, shift in zip(table(*widths)[1:], step * np.eye(2)[..., None], strict=True):
        difference = (table(*(widths + shift))[0] - table(*(widths - shift))[0]) / (2 * step)
        np.testing.assert_allclose(derivative, difference, rtol=1e-5, atol=1e-8 * STEEL.young)


@pytest.mark.parametrize("width", [0.01, 1.01, np.nan])
def test_the_table_does_not_extrapolate(width):
    with pytest.raises(InputError, match="out of range"):
        width_table(STEEL, 0.02)(0.5, width)


@pytest.mark.parametrize("least", [0, 1, np.nan])
def test_a_bad_least_width_is_refused(least):
    with pytest.raises(InputError, match="min_width"):
        width_table(STEEL, least)
