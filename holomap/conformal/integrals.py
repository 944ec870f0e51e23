"""Integrals of a field along the boundary: its area mean, its periods and the map."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legint, legvander

from holomap.arrays import Complex, Mask, Real
from holomap.conformal.chain import ORDER, Chain
from holomap.conformal.layer import Layer
from holomap.conformal.panels import Panels
from holomap.conformal.potential import Holomorphic

Integrand = Callable[[Complex], Complex]

# Refinement stops at this many panels, and at panels this share of the domain's size.
_MOST_PANELS, _SHORTEST = 20_000, 1e-11
# The integrand is rounded, so its last coefficients do not fall below this share of it.
_NOISE = 1e-13


@dataclass(frozen=True, eq=False)
class Trace:
    """The `values` (N,) of a function at the nodes of a `chain` that resolves it."""

    chain: Chain
    values: Complex

    @property
    def points(self) -> Complex:
        """The nodes: (N,)."""
        return np.asarray(self.chain.flat.sum(axis=1) + self.chain.origin)

    @property
    def weights(self) -> Complex:
        """dz at each node, with the domain on the left: (N,)."""
        return self.chain.node_weights

    @property
    def curve(self) -> Real:
        """The number of each node's curve."""
        return np.repeat(self.chain.curve, ORDER - 1)

    def periods(self) -> Complex:
        """The counterclockwise integral round each hole."""
        totals = np.zeros(self.chain.curve[-1] + 1, dtype=complex)
        np.subtract.at(totals, self.curve, self.weights * self.values)
        return totals[1:]

    def antiderivative(self) -> Layer:
        """A function with this one, which must have no periods, as its derivative."""
        chain = self.chain
        coefficients = (chain.analysis @ self.values[chain.numbers, None])[..., 0]
        integrated = legint(coefficients, lbnd=-1, axis=1) * chain.half[:, None]
        within = (legvander(chain.local, ORDER) @ integrated[..., None])[..., 0]
        values = np.empty(chain.nodes.shape[:2], dtype=complex)
        for k in range(chain.curve[-1] + 1):
            own = np.flatnonzero(chain.curve == k)
            steps = np.diff(within[own], axis=1).ravel()
            # What is left of the period is rounding; spread it, so that the trace closes.
            spacing = np.abs(np.diff(chain.local[own], axis=1) * chain.half[own, None]).ravel()
            steps -= steps.sum() * spacing / spacing.sum()
            values[own] = (np.cumsum(steps) - steps).reshape(len(own), -1)
        # The constant on a hole is arbitrary: its Cauchy integral vanishes in the domain.
        return Layer(chain, values.reshape(-1, 1))


def resolve(panels: Panels, function: Integrand, tol: float, chosen: Mask | None = None) -> Trace:
    """Sample `function` so that its integral along any part of a panel is right to `tol`.

    `tol` is relative to the domain's size times the function's typical magnitude. Only the
    curves marked in `chosen` are sampled, if that is given; the values on the others are zero.
    """
    values = np.zeros((len(panels), ORDER - 1), dtype=complex)
    fresh = np.ones(len(panels), dtype=bool) if chosen is None else chosen[panels.curve]
    while True:
        chain = panels.chain
        z = chain.nodes[fresh].sum(axis=2) + chain.origin
        values[fresh] = function(z.ravel()).reshape(z.shape)
        closed = values.ravel()[chain.numbers]
        tail = np.abs(chain.analysis[:, -3:] @ closed[..., None]).max(axis=(1, 2))
        magnitude = np.abs(closed).max(axis=1)
        typical = magnitude @ panels.length / (panels.length @ (magnitude > 0) or 1)
        # Integration divides the last coefficients by about their degree.
        excess = tail * panels.length / ORDER / (tol * panels.size * typical or 1)
        rough = (excess > 1) & (tail > _NOISE * magnitude)
        rough &= panels.length > _SHORTEST * panels.size
        if not rough.any() or len(panels) > _MOST_PANELS:
            return Trace(chain, values.ravel())
        finer = panels.split(rough)
        # Panels keep their order, so those that were not cut can be found by their starts.
        old = np.flatnonzero(np.isin(_keys(finer), _keys(panels)))
        fresh = np.ones(len(finer), dtype=bool)
        fresh[old[~rough]] = False
        kept, values = values[~rough], np.zeros((len(finer), ORDER - 1), dtype=complex)
        values[~fresh] = kept
        panels = finer


def _keys(panels: Panels) -> Complex:
    rows = np.ascontiguousarray(np.column_stack([panels.curve, panels.start]))
    return rows.view(np.dtype((np.void, rows.itemsize * 3))).ravel()


def probe(functions: Holomorphic, count: int) -> Integrand:
    """One sum of `count` nodal functions that has a kink at every node, to refine on for all."""
    steps = np.arange(count)
    combined = functions.combined((-1.0) ** steps * (1 + np.sin(steps**2.0) / 2))
    return lambda z: combined(z)[:, 0]


def area_weights(trace: Trace) -> Complex:
    """Weights that give the area mean of a holomorphic function: ∬ f dA = ∮ f z̄ dz / 2i."""
    z = trace.chain.flat.sum(axis=1)
    z -= z @ np.abs(trace.weights) / np.abs(trace.weights).sum()
    weights = np.conj(z) * trace.weights
    return np.asarray(weights / weights.sum())


def poles(z: Complex, centres: Complex, residues: Real | Complex) -> Complex:
    """Σ residue / (z − centre)."""
    total = np.zeros(len(z), dtype=complex)
    for centre, residue in zip(centres, residues, strict=True):
        total += residue / (z - centre)
    return total
