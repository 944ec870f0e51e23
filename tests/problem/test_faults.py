"""Every fault in a problem gives one InputError that names the key."""

import copy
import json
import random
import re
import tomllib

import pytest

import holomap as hm
from holomap.problem import examples

NAN, INF = float("nan"), float("inf")
ROLLERS = [{"segment": [[0, 0], [2, 0]], "fix": "x"}, {"segment": [[0, 0], [0, 1]], "fix": "y"}]
TWO_WEIGHTS = [{"body": [1, 0], "weight": 1}, {"body": [0, 1], "weight": 2}]
BARS = [[0.5, 0.5, 0.6, 0.1, 0], [0.5, 0.5, 0.6, 0.1, 1.5708]]
FAULTS = [
    ({"cell.volume_fractoin": 0.3}, r"cell.volume_fractoin .* Did you mean volume_fraction\?"),
    ({"loads": []}, r"loads .* Did you mean load\?"),
    ({"young": 1}, r"young .* Did you mean material.young\?"),
    ({"self": 1}, "self is not a known key"),
    ({"solid.0.circle": {"centre": [0, 0]}}, r"solid.0.circle.centre .* Did you mean center\?"),
    ({"solid.0.circle": {"center": [0, 0]}}, "solid.0.circle.radius is missing"),
    ({"map.scale": [5, 0.2]}, "map.scale .* empty range"),
    ({"map.scale": [0, 1]}, "map.scale.0 .* positive"),
    ({"map.scale": 2}, r"map.scale .* \[min, max\]"),
    ({"map.nodes": 2.5}, "map.nodes .* whole number"),
    ({"map.nodes": 10**6}, "Too many design nodes.*map.nodes"),
    ({"map.winding": [0, 1]}, "map.winding has 2 .* 1 hole"),
    ({"map.solver": "SERIES"}, "map.solver .* needs a rectangle"),
    ({"material.young": NAN}, "material.young is nan"),
    ({"material.young": 10**400}, "material.young .* finite"),
    ({"material.young": "1"}, "material.young .* without quotes"),
    ({"material.poisson": 0.5}, "material.poisson is 0.5"),
    ({"mesh.size": True}, "mesh.size is True"),
    ({"mesh": 0.1}, "mesh is 0.1. Give a table"),
    ({"units": "furlong"}, "units is 'furlong'. Choose"),
    ({"cell.type": "hexagon"}, 'cell.type .* "grid"'),
    ({"cell.type": "polygons"}, "cell.polygons is missing"),
    ({"cell.volume_fraction": 30}, "cell.volume_fraction is 30"),
    ({"cell.volume_fraction": 1e-9}, "cell.volume_fraction: the thinnest"),
    ({"cell.optimize": True}, "cell.optimize needs"),
    (
        {"cell": {"type": "components", "components": BARS, "optimize": True}},
        "cell.optimize .* cannot move",
    ),
    ({"cell.widths": [0.1, 0.2]}, "cell.widths needs"),
    (
        {"cell": {"type": "components", "components": BARS, "volume_fraction": 0.3}},
        "cell.volume_fraction is 0.3, but cell.components fill 0.36",
    ),
    ({"cell": {"type": "components", "components": BARS[:1]}}, "cell.components"),
    ({"grading": {}, "cell.type": "triangle"}, 'grading cannot vary a "triangle" cell'),
    ({"grading.voids": "yes"}, "grading.voids .* true or false"),
    ({"domain": None}, "domain is missing"),
    ({"domain": {"rectangle": [2, 1], "file": "a.dxf"}}, "domain has both rectangle and file"),
    ({"domain.layer": "cut"}, "domain.layer picks"),
    ({"domain.file": "absent.dxf"}, "domain.file: There is no file"),
    ({"domain.holes.0.box": [[3, 3], [4, 4]]}, r"domain: Hole 1, at \(3, 3\), lies outside"),
    ({"domain.holes.0.box": [[1, 0.2], [1, 0.6]]}, "domain.holes.0.box has no area"),
    ({"solid.0.box": [[2, 0], [3, 1]]}, "solid.0 lies outside"),
    ({"skin.skip.0.point": [0, 0]}, "skin.skip.0 is a point"),
    ({"skin.skip.0.curve": 2}, "skin.skip.0.curve: There is no curve 2"),
    ({"support": []}, "support is missing"),
    ({"support.0.fix": "x"}, "support: .* sliding along y"),
    ({"support.0.point": [0, 1]}, r"support: .* turning about \(0, 1\)"),
    ({"support": ROLLERS}, r"support: .* turning about \(0, 0\)"),
    ({"support.0.segment": [[0, 0], [0, 2]]}, r"support.0.segment: \(0, 2\) is not on the"),
    ({"support.0.segment": [[0, 0], [2, 1]]}, "support.0.segment: .* does not run along"),
    ({"support.0.segment": [[0, 0], [0, 0]]}, "support.0.segment: .* coincide"),
    ({"support.0.box": [[0.1, 0.1], [0.2, 0.2]]}, "support.0.box: No part of the boundary"),
    ({"load": []}, "load is missing"),
    ({"load.0.traction": [0, 0]}, "load: every load is zero"),
    ({"load.0.traction": [0, -INF]}, "load.0.traction.1 is -inf"),
    ({"load.0.traction": None}, "load.0 has no load"),
    ({"load.0.segment": None}, "load.0 has no place"),
    ({"load.0.segment": [[0, 0.2], [0, 0.4]]}, "load: every load acts where a support"),
    ({"load.0.segment": [[1.9, 0.4], [1.9, 0.6]]}, r"load.0.segment: .* nearest .* \(2, 0.4\)"),
    ({"load.0.point": [2, 1]}, "load.0 has a traction on a point"),
    ({"load.0": {"body": [0, 1], "curve": 0}}, "load.0 has both body and curve"),
    ({"load": TWO_WEIGHTS}, "load.1.weight is 2"),
    ({"load.1": {"body": [1, 0], "case": "Default"}}, "load.1.case .* Spell them alike"),
    ({"load.5.force": [1, 0]}, "load.5.force: load is a list of 1"),
    ({"load.force": [1, 0]}, "load.force: .* from load.0"),
    ({"mesh.size.x": 1}, "mesh.size.x: mesh.size is a single value"),
]


@pytest.mark.parametrize(("overrides", "message"), FAULTS)
def test_faults_name_their_key(overrides, message):
    with pytest.raises(hm.InputError, match=f"^{message}") as caught:
        hm.Problem.read("cantilever-hole", overrides)
    assert "\n" not in str(caught.value)


def test_faults_in_python_are_input_errors():
    endless = []
    endless.append(endless)
    with pytest.raises(hm.InputError, match="nesting"):
        hm.Problem(load=endless)
    with pytest.raises(hm.InputError, match=r"^domain is <object"):
        hm.Problem(domain=object())
    with pytest.raises(hm.InputError, match="Give the path"):
        hm.Problem.read(3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[cell]\n\ntype = grid", "p.toml, line 3, .* in quotes"),
        (b"[mesh]\nsize = 0,5", "line 2, .* decimals with a point"),
        (b"[load]\n[load]", "line 2, .*double brackets"),
        (b"[domain]\nrectangle = [2, 1\n", "line 2, .* close a bracket"),
        (b'[domain]\nfile = "tr\xe4ger.dxf"', "line 2: .* Save the file as UTF-8"),
        (b"a = " + b"[" * 10_000, "HOLOMAP_MAX_NESTING"),
        (b"a." * 10_000 + b"a = 1", "HOLOMAP_MAX_NESTING"),
        (b"a = " + b"9" * 10_000, "not valid TOML"),
        (b"", "domain is missing"),
    ],
    ids=range(9),
)
def test_faults_in_the_text(tmp_path, content, message):
    (tmp_path / "p.toml").write_bytes(content)
    with pytest.raises(hm.InputError, match=message):
        hm.Problem.read(tmp_path / "p.toml")


def test_files_that_are_not_problems(tmp_path):
    (tmp_path / "part.dxf").touch()
    for path, message in [
        ("cantilver", r"Did you mean cantilever\?"),
        (tmp_path, "no problem file"),
        ("x" * 5000, "no problem file"),
        (tmp_path / "part.dxf", "is an outline"),
    ]:
        with pytest.raises(hm.InputError, match=message):
            hm.Problem.read(path)


def _survives(make, *arguments):
    """Whether a problem came out. It must be storable, and any error a HolomapError."""
    try:
        problem = make(*arguments)
    except hm.HolomapError:
        return False
    return bool(json.dumps(problem.to_dict(), allow_nan=False))


SEEDS = [0, pytest.param(1, marks=pytest.mark.slow)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
def test_mutated_text(tmp_path, seed):
    rng, outcomes = random.Random(seed), set()
    words = [
        "nan",
        "-1",
        "0",
        "1e300",
        "1e29",
        "1e-300",
        "[",
        "]]",
        '"',
        "\0",
        "{}",
        "[]",
        "\n",
        "",
    ]
    for _ in range(1500 if seed else 120):
        tokens = re.findall(r"[\w.]+|\W", examples.text(rng.choice(examples.names())))
        tokens[rng.randrange(len(tokens))] = rng.choice(rng.choice([words, tokens]))
        (tmp_path / "p.toml").write_text("".join(tokens), encoding="utf-8")
        outcomes.add(_survives(hm.Problem.read, tmp_path / "p.toml"))
    assert outcomes == {True, False}


def _slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _slots(node[key])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
def test_mutated_tables(seed):
    rng, outcomes = random.Random(seed), set()
    sources = [tomllib.loads(examples.text(name)) for name in ("bracket", "cantilever-pad")]
    shapes = {
        "support.0.ellipse": {"center": [0, 0], "a": 0.5, "b": 0.4},
        "load.0.spline": [[1, 0], [0, 1], [2, 2]],
        "solid.0.arcs": [[0, 0], [1, -1], [2, 0], [1, 1]],
        "cell": {"type": "components", "components": BARS},
    }
    sources.append(hm.Problem.read("wheel", shapes).to_dict())
    values = [None, NAN, 0, -1, 0.5, 3, 1e29, 1e-29, 1e-320, True, "x", [], {}, [[]], [0, 0]]
    for _ in range(1500 if seed else 120):
        tables = copy.deepcopy(rng.choice(sources))
        slots = list(_slots(tables))
        (node, key), (other, other_key) = rng.sample(slots, 2)
        node[key] = copy.deepcopy(rng.choice([*values, other[other_key]]))
        outcomes.add(_survives(hm.Problem.from_dict, tables))
    assert outcomes == {True, False}
