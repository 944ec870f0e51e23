"""Printing sympy expressions as typed NumPy functions."""

from collections.abc import Mapping, Sequence

import sympy as sp
from sympy.printing.numpy import NumPyPrinter


def code(expression: sp.Expr) -> str:
    """An expression as NumPy source."""
    return str(NumPyPrinter().doprint(expression)).replace("numpy.", "np.")


def function(name: str, doc: str, arguments: Mapping[str, str], results: Sequence[sp.Expr]) -> str:
    """The source of a function that returns `results` as a tuple.

    `arguments` maps each symbol's name to its type. The results have the type of the first.
    """
    shared, reduced = sp.cse(list(results), symbols=sp.numbered_symbols("t"))
    signature = ", ".join(f"{symbol}: {kind}" for symbol, kind in arguments.items())
    lines = [
        f"def {name}({signature}) -> tuple[{next(iter(arguments.values()))}, ...]:",
        f'"""{doc}"""',
        *(f"{symbol} = {code(value)}" for symbol, value in shared),
        f"return ({', '.join(map(code, reduced))},)",
    ]
    return "\n    ".join(lines)


def module(origin: str, types: str, parts: Sequence[str]) -> str:
    """The source of a module generated from `origin`, which imports the array `types`."""
    header = (
        f'"""Generated from {origin} by ``python -m symbolic``. Do not edit."""\n\n'
        f"import numpy as np\n\nfrom holomap.arrays import {types}"
    )
    return "\n\n\n".join([header, *parts]) + "\n"
