import pytest

import holomap as hm


@pytest.fixture(scope="session")
def lattice():
    """A coarse part with a hole, two load cases and a thickness, drawn in inches."""
    problem = hm.Problem(
        name="<b>plate</b> & <script>document.title = 'run'</script>",
        units="in",
        domain={"rectangle": [4, 2], "holes": [{"circle": {"center": [2, 1], "radius": 0.3}}]},
        material={"thickness": 0.25},
        cell={"size": 0.5},
        map={"nodes": 24, "scale": [0.6, 1.5], "winding": [0]},
        mesh={"size": 0.15},
        skin={"thickness": 0.06},
        support=[{"segment": [[0, 0], [0, 2]]}],
        load=[
            {"segment": [[4, 0.8], [4, 1.2]], "force": [0, -10], "case": "<i>$\\down$</i>"},
            {"segment": [[4, 0.8], [4, 1.2]], "force": [10, 0], "case": "pull"},
        ],
    )
    return hm.build_lattice(hm.optimize(problem))


@pytest.fixture(scope="session")
def verification(lattice):
    return hm.verify(lattice, tolerance=0.05)
