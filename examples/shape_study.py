"""Which outline makes the stiffest cantilever of a given area?

Three beams of length 2 and area 2 are clamped on the left and loaded at the tip. The study
writes its table, plot and contact sheet to the folder taper-study.
"""

import holomap as hm

problem = hm.Problem(
    domain={"rectangle": [2, 1]},
    material={"young": 1.0},
    cell={"size": 0.15},
    mesh={"size": 0.05},
    skin={"thickness": 0.02},
    support=[{"box": [[-1, -1], [0, 2]]}],
    load=[{"segment": [[2, 0.4], [2, 0.6]], "force": [0, -1]}],
)
tapers = [0.0, 0.1, 0.2]
outlines = [{"polygon": [[0, -t], [2, t], [2, 1 - t], [0, 1 + t]]} for t in tapers]
cases = hm.study(problem, {"domain.outer": outlines}, "taper-study")

compliances = [case.summary["compliance"] for case in cases]
for taper, compliance in zip(tapers, compliances, strict=True):
    print(f"root {1 + 2 * taper:.1f} deep: compliance {compliance:.1f}")

# The bending moment is largest at the root, so depth is worth most there.
assert compliances[0] > compliances[1] > compliances[2]
