"""The field solver alone: Laplace's equation on an L-shape, and the capacity of a frame."""

import holomap as hm

l_shape = hm.Domain(hm.Curve.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]))
f = hm.solve_dirichlet(l_shape, lambda z: z.real**2)
value = f(0.99 + 0.99j).real
print(f"u(0.99, 0.99) = {value:.12f}, with an error under {f.error:.0e} everywhere")
assert abs(value - 1.0267919261073) < 1e-10  # Gopal and Trefethen's value

outer = hm.Curve.polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)])
frame = hm.Domain(outer, holes=[outer.mapped(lambda z: z / 2)])
capacity = hm.solve_dirichlet(frame, [0, 1]).flux[0]
print(f"capacity = {capacity:.12f}")
assert abs(capacity - 10.23409256936805) < 1e-10  # closed form, in elliptic integrals
