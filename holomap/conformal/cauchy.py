"""The default solver: a Cauchy integral of a real density, on panels refined to a tolerance.

The discrete f is exactly holomorphic, so the error of its real part is harmonic and is largest
on the boundary. There it is measured, between the nodes, and panels are cut where it is too large.
"""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from holomap.arrays import Complex, Index, Mask, Real
from holomap.conformal.chain import ORDER, gap
from holomap.conformal.data import Data, NodalData
from holomap.conformal.layer import Layer
from holomap.conformal.panels import LOBATTO, Panels
from holomap.conformal.potential import Potential, hole_centres, logarithms
from holomap.conformal.system import solve_collocation
from holomap.geometry.curve import SHARP_TURN

_log = logging.getLogger(__name__)

# Refinement stops at this many panels, passes, or passes in a row that gain little.
MOST_PANELS = 6000
_MOST_PASSES, _MOST_IDLE = 25, 4
# The error of θ is the conjugate of that of ln λ, and peaks fall between the checks.
_SAFETY = 4.0
# The residual is checked between the nodes, and close to the ends, where it peaks at corners.
_CHECKS = np.concatenate([[LOBATTO[1] / 8], (LOBATTO[1:] + LOBATTO[:-1]) / 2, [1 - LOBATTO[1] / 8]])
# The data is also looked at every so often along the boundary, lest a narrow feature be missed.
_SCAN = 4096
# Rounding in the solve, over the largest density; and the shortest panel, over the domain's size.
_NOISE, _SHORTEST = 2e-14, 1e-26
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class _Samples:
    """The data at the `points` (pairs) that lie a share `u` of the way along each `panel`."""

    panel: Index
    u: Real
    points: Complex
    values: Real


def solve(data: Data, tol: float) -> Potential:
    """Refine until the error is under `tol`, or until refinement stops helping."""
    domain, centres = data.domain, hole_centres(data.domain)
    target = tol / _SAFETY
    if isinstance(data, NodalData):
        panels = Panels.through(domain, data.nodes.positions)
    else:
        panels = _fit_data(Panels.through(domain), data, target)
    best, idle = None, 0
    for _ in range(_MOST_PASSES):
        nodes, checks = _at_nodes(panels, data), _at_checks(panels, data)
        density, strengths = solve_collocation(panels.chain, centres, domain.size, nodes.values)
        layer = Layer(panels.chain, density)
        residual = _residual(layer, strengths, centres, domain.size, checks)
        noise = _NOISE * float(np.abs(density).max())
        error = _SAFETY * float(residual.max()) + noise
        _log.debug("Cauchy solver: %d panels, error %.1e", len(panels), error)

        idle = idle + 1 if best and not error < 0.8 * best.error else 0
        if best is None or error < best.error:
            best = Potential(layer, strengths, error, panels.breaks)
        allowed = np.maximum(max(target - noise, noise), _data_noise(panels, nodes))
        allowed[panels.length < _SHORTEST * domain.size] = np.inf
        excess = residual / allowed[checks.panel]
        if not (excess > 1).any() or idle >= _MOST_IDLE:
            break
        finer = _refined(panels, checks, excess)
        if len(finer) > MOST_PANELS:
            break
        panels = finer
    assert best is not None
    return best


def _sample(panels: Panels, data: Data, panel: Index, u: Real) -> _Samples:
    points, s = panels.points(panel, u), panels.positions(panel, u).sum(axis=1)
    z, curve = points.sum(axis=1) + panels.origin, panels.curve[panel]
    values = np.empty((len(panel), data.columns))
    for k in np.unique(curve):
        values[curve == k] = data(int(k), s[curve == k], z[curve == k])
    return _Samples(panel, u, points, values)


def _at_nodes(panels: Panels, data: Data) -> _Samples:
    panel = np.repeat(np.arange(len(panels)), ORDER - 1)
    return _sample(panels, data, panel, np.tile(LOBATTO[:-1], len(panels)))


def _at_checks(panels: Panels, data: Data) -> _Samples:
    """On every panel; at the vertices within panels; and evenly on long panels."""
    every = np.arange(len(panels))
    holder, s = panels.vertices()
    ends = np.cumsum(panels.length)
    scan = (np.arange(0 if isinstance(data, NodalData) else _SCAN) + 0.5) * ends[-1] / _SCAN
    scanned = np.searchsorted(ends, scan)
    u = [
        np.tile(_CHECKS, len(panels)),
        (s - panels.start[holder].sum(axis=1)) / panels.length[holder],
        np.clip(1 - (ends[scanned] - scan) / panels.length[scanned], 0, 1 - _EPSILON),
    ]
    panel = np.concatenate([np.repeat(every, len(_CHECKS)), holder, scanned])
    return _sample(panels, data, panel, np.concatenate(u))


def _residual(
    layer: Layer, strengths: Real, centres: Complex, size: float, checks: _Samples
) -> Real:
    logs = logarithms(checks.points.sum(axis=1), centres - layer.chain.origin, size).real
    miss = layer.at(checks.points).real + logs @ strengths - checks.values
    return np.asarray(np.nan_to_num(np.abs(miss).max(axis=1), nan=np.inf))


def _largest(values: Real, panel: Index, count: int) -> Real:
    """The largest of the `values` on each of `count` panels."""
    largest = np.zeros(count)
    np.maximum.at(largest, panel, values)
    return largest


def _data_noise(panels: Panels, nodes: _Samples) -> Real:
    """How much the data on each panel changes when its points are rounded."""
    values = nodes.values[panels.chain.numbers]
    reach = np.abs(panels.chain.middle.sum(axis=1) + panels.origin) + panels.length
    change = np.ptp(values, axis=1).max(axis=1)
    return np.asarray(change * np.minimum(8 * _EPSILON * reach / panels.length, 2))


def _fit_data(panels: Panels, data: Data, target: float) -> Panels:
    """Halve panels until polynomials fit the data. This finds its kinks, and needs no solve."""
    while True:
        nodes, checks = _at_nodes(panels, data), _at_checks(panels, data)
        chain, panel = panels.chain, checks.panel
        coefficients = (chain.analysis @ nodes.values[chain.numbers])[..., 0]
        w = gap(checks.points, chain.middle[panel]) / chain.half[panel]
        fit = np.einsum("kn,kn->k", legvander(w, ORDER - 1), coefficients[panel])
        worst = _largest(np.abs(fit - checks.values[:, 0]), panel, len(panels))
        floor = max(target, _NOISE * float(np.abs(nodes.values).max()))
        excess = worst / np.maximum(floor, _data_noise(panels, nodes))
        excess[panels.length < _SHORTEST * panels.size] = 0
        if not (excess > 1).any():
            return panels
        finer = panels.split(excess > 1)
        if len(finer) > MOST_PANELS * 2 // 3:
            return panels
        panels = finer


def _refined(panels: Panels, checks: _Samples, excess: Real) -> Panels:
    """Cut the panels where the residual is `excess` times too large: graded, if at a vertex."""
    zone = np.digitize(checks.u, [LOBATTO[2], 1 - LOBATTO[2]])
    peaks = _largest(excess, 3 * checks.panel + zone, 3 * len(panels)).reshape(-1, 3)
    halve: Mask = peaks.max(axis=1) > 1
    plain = halve.copy()
    plain[panels.vertices()[0]] = False
    panel, shares = [], []
    for side, ends, sign in ((0, panels.start, 1), (2, panels.end, -1)):
        for j in np.flatnonzero(plain & (ends[:, 1] == 0)):
            curve = panels.curves[panels.curve[j]]
            k = np.searchsorted(curve.breaks, ends[j, 0])
            if curve.breaks[k] != ends[j, 0]:
                continue
            turn, peak = abs(curve.turns[k % len(curve.turns)]), peaks[j, side]
            to_blame = peak > peaks[j, 1]
            # A sharp corner is all but sure to be singular, even if something else hides it now.
            if peak > 1 and (to_blame or turn > SHARP_TURN):
                cuts = _grading(peak, np.pi / (np.pi + turn), panels.length[j] / panels.size)
                panel += [j] * len(cuts)
                shares += [sign * u for u in cuts]
                halve[j] &= not to_blame
    return panels.split(halve, panel, shares)


def _grading(excess: float, power: float, length: float) -> list[float]:
    """Cuts towards a vertex where the density goes like r^`power`, as shares of a panel.

    A panel from r to Rr converges like ((√R − 1)/(√R + 1))^order. The singular part shrinks
    towards the vertex, so R can grow.
    """
    cuts, excess = [1.0], 4 * min(excess, 1 / _EPSILON)
    while excess > 1 and cuts[-1] * length >= _SHORTEST:
        rate = (3 * excess) ** (1 / ORDER)
        ratio = float(np.clip(((rate + 1) / (rate - 1)) ** 2, 2.5, 40))
        cuts.append(cuts[-1] / ratio)
        excess /= ratio**power
    return cuts[1:]
