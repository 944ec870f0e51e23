"""The part at full resolution: its outline, its placement, and its verification."""

from holomap.lattice.build import Lattice, build_lattice
from holomap.lattice.verification import Verification, verify

__all__ = ["Lattice", "Verification", "build_lattice", "verify"]
