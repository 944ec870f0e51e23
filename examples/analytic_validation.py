"""Recover a known conformal map, y = log z, from ln λ = ln|z| on a plate with a bore."""

import numpy as np

import holomap as hm

plate = hm.Curve.polygon([(2, 0), (0, 2), (-2, 0), (0, -2)])
domain = hm.Domain(plate, holes=[hm.Curve.circle((0, 0), 0.5)])
f = hm.solve_dirichlet(domain, lambda z: np.log(np.abs(z)))

# On the boundary itself, from the corner at z = 2, where y = 0, to just short of the branch cut.
z = plate.point(np.linspace(-0.49, 0.49, 99) * plate.length)
errors = {
    "f": np.abs(f(z) - np.log(z)).max(),
    "y": np.abs(f.map(z) - np.log(z / 2)).max(),
    "flux": abs(f.flux[0] + 2 * np.pi),
    "period": abs(f.periods[0] - 2j * np.pi),
}
for name, error in errors.items():
    print(f"error of {name}: {error:.1e}")
assert f.winding == (1,)
assert max(errors.values()) < 1e-10
