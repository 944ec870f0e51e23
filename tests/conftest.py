from functools import cache

import pytest

import holomap as hm

COARSE = {"mesh.size": 0.08, "map.nodes": 24, "cell.size": 0.2}


@pytest.fixture(scope="session")
def coarse():
    """Makes a built-in problem, coarse enough to optimise in a moment. `a__b` is the key a.b."""

    def problem(name, **changes):
        return hm.Problem.read(name, COARSE | {k.replace("__", "."): v for k, v in changes.items()})

    return problem


@pytest.fixture(scope="session")
def solved():
    """Optimises a problem, or a built-in example, once for all tests."""
    return cache(lambda p: hm.optimize(hm.Problem.read(p) if isinstance(p, str) else p))
