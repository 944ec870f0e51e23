"""Derivations in sympy, and the NumPy kernels of holomap that are generated from them.

Run ``python -m symbolic`` after changing a derivation. This folder is not installed.
"""
