"""The real parts beside the paper's and the peer's: "The real part" in validation.md."""

import holomap as hm


def part(name, changes=None):
    return hm.build_lattice(hm.optimize(hm.Problem.read(name, changes)))


if __name__ == "__main__":
    for name, pixels in (
        ("cantilever", (2000, 1000)),
        ("cantilever-pad", (2000, 1000)),
        ("cantilever-graded", (1200, 600)),
    ):
        lattice = part(name)
        for real in hm.verify(lattice), hm.verify(lattice, pixels=pixels):
            c, v = real.compliance, real.volume_fraction
            mesh = "pixels" if real.error_estimate is None else "fitted"
            print(f"{name}, {mesh}: {c:.2f} × {v:.4f} = {c * v:.2f}", flush=True)
    for name in ("l-beam", "bracket"):
        fixed = hm.verify(part(name))
        weight = {"grading.volume_fraction": fixed.volume_fraction}
        graded = hm.verify(part(f"{name}-graded", weight))
        print(
            f"{name} at {fixed.volume_fraction:.3f} and {graded.volume_fraction:.3f}: "
            f"fixed {fixed.compliance:.1f}, graded {graded.compliance:.1f}",
            flush=True,
        )
