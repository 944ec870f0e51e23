"""The committed kernels are what the derivations generate."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose

from symbolic.__main__ import KERNELS, ROOT


def definitions(source):
    namespace = {}
    exec(source, namespace)
    return {name: value for name, value in namespace.items() if name[0] != "_"}


def assert_same_kernel(old_source, new_source):
    """Compare by behaviour, since each release of sympy orders and names terms in its own way."""
    old, new = definitions(old_source), definitions(new_source)
    assert old.keys() == new.keys()
    rng = np.random.default_rng(0)
    for name, value in new.items():
        if isinstance(value, tuple):
            assert_allclose(old[name], value, rtol=1e-15)
        elif inspect.isfunction(value):
            signature = inspect.signature(value)
            assert (inspect.signature(old[name]), old[name].__doc__) == (signature, value.__doc__)
            arguments = rng.uniform(0.3, 1.5, (len(signature.parameters), 20))
            assert_allclose(old[name](*arguments), value(*arguments), rtol=1e-13, atol=1e-14)


@pytest.mark.parametrize("name", KERNELS)
def test_kernel_is_up_to_date(name):
    """If this fails, run ``python -m symbolic``."""
    assert_same_kernel((ROOT / name).read_text(encoding="utf-8"), KERNELS[name]())


@pytest.mark.parametrize("name", KERNELS)
def test_a_changed_sign_is_noticed(name):
    source = (ROOT / name).read_text(encoding="utf-8")
    with pytest.raises(AssertionError):
        assert_same_kernel(source, source.replace(" + ", " - ", 1).replace(" + t", " - t", 1))
