"""The real part against the homogenised model as the cells shrink: the table in validation.md."""

import holomap as hm

if __name__ == "__main__":
    print("| Problem | h | Voids | Homogenised | Verified | Difference |\n" + "|---" * 6 + "|")
    for name in ("l-beam", "wheel"):
        for size in (0.4, 0.2, 0.1, 0.05):
            lattice = hm.build_lattice(hm.optimize(hm.Problem.read(name, {"cell.size": size})))
            model, real = lattice.design.compliance, hm.verify(lattice, tolerance=0.005).compliance
            print(
                f"| `{name}` | {size} | {len(lattice.polygon.interiors)} | {model:.1f} "
                f"| {real:.1f} | {real / model - 1:+.1%} |",
                flush=True,
            )
