"""Homogenise three cells of equal weight, and compare them with the best that any cell can do."""

import numpy as np

import holomap as hm

material = hm.Material(young=1.0, poisson=0.3)
fraction = 0.3
width = 1 - np.sqrt(1 - fraction)

# The Hashin–Shtrikman bound on the bulk modulus of a porous sheet.
shear = material.tensor[2, 2]
bulk = material.tensor[0, 0] - shear
bound = fraction * bulk * shear / ((1 - fraction) * bulk + shear)

for cell in hm.cells.X(fraction), hm.cells.Grid(width, width), hm.cells.Triangle(fraction):
    tensor = hm.homogenize(cell, material)
    share = tensor[:2, :2].sum() / 4 / bound
    print(
        f"{type(cell).__name__:9} C33 = {tensor[2, 2]:.5f}, bulk modulus {share:.1%} of the bound"
    )
    assert 0.9 < share < 1

assert np.isclose(hm.homogenize(hm.cells.X(fraction), material)[2, 2], 0.07887, rtol=1e-3)
