"""Reading, building, storing and changing problems."""

import dataclasses
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import holomap as hm
from holomap.geometry.segments import Arc, Bezier, Line
from holomap.problem import examples
from holomap.problem.overrides import parse_setting, parse_sweep

EXAMPLES = Path(__file__).parents[2] / "examples"
HELD = {"support": [{"curve": 0}], "load": [{"body": [0, -1]}]}


@pytest.mark.parametrize("name", examples.names())
def test_examples_survive_json_and_pickle(name):
    problem = hm.Problem.read(name.upper())
    assert problem.name == name
    assert examples.text(name).startswith("# ")
    assert hm.Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_a_problem_stored_by_the_first_release_opens():
    hole = {"center": [1, 1], "u": [0.5, 0], "v": [0, 0.25], "angle": 0, "sweep": -2 * np.pi}
    outer = [
        {"line": [[0, 0], [3, 0]]},
        {"bezier": [[3, 0], [3, 3], [0, 3]], "weights": [1, 0.5**0.5, 1]},
        {"line": [[0, 3], [0, 0]]},
    ]
    stored = {
        "name": "quadrant",
        "units": "in",
        "notes": ["a note"],
        "domain": {"outer": {"exact": outer}, "holes": [{"exact": [{"arc": hole}]}]},
        "material": {"young": 2.0, "poisson": 0.25, "thickness": 3.0, "plane": "strain"},
        "cell": {"type": "x", "volume_fraction": 0.3, "optimize": False},
        "map": {"solver": "auto"},
        "mesh": {},
        "optimizer": {"method": "auto"},
        "solid": [],
        "support": [{"curve": 1, "fix": "xy"}],
        "load": [{"curve": 0, "pressure": 1.0, "case": "default"}],
    }
    problem = hm.Problem.from_dict(stored)
    assert problem.domain.area == pytest.approx(np.pi * (9 / 4 - 0.125), rel=1e-12)
    assert [type(s) for c in problem.domain.curves for s in c.segments] == [Line, Bezier, Line, Arc]
    assert problem.to_dict() == stored


@pytest.mark.parametrize("stored", [[], {"notes": 3}, {"domain": {"file": "part.dxf"}, **HELD}])
def test_stored_problems_are_validated(stored):
    with pytest.raises(hm.InputError, match="stored problem"):
        hm.Problem.from_dict(stored)


def test_python_objects_stand_for_tables():
    outer = hm.Curve.spline([0, 1j, 2 + 1.5j, 3])
    domain = hm.Domain(outer, [hm.Curve.circle(2 + 0.6j, 0.1), hm.Curve.circle(1 + 0.6j, 0.2)])
    problem = hm.Problem(
        domain=domain,
        material=hm.Material(young=5),
        cell=hm.cells.Grid(0.2, 0.5),
        solid=[hm.Curve.circle(1 + 0.6j, 0.3)],
        support={"curve": np.int64(1)},
        load=({"point": 3 + 0j, "force": np.array([0, 1])},),
    )
    assert problem.domain == domain
    assert problem.material == hm.Material(young=5)
    assert problem.cell.volume_fraction == pytest.approx(0.6)
    assert problem.solid[0].curve().area == pytest.approx(0.09 * np.pi)
    assert hm.Problem.from_dict(problem.to_dict()) == problem
    assert (
        hm.Problem(domain=domain, support=problem.support, load=problem.load).load == problem.load
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.units = "m"


def test_every_kind_of_cell_comes_back():
    bars = [[0.5, 0.5, 0.6, 0.1, 0], [0.5, 0.5, 0.6, 0.1, np.pi / 2]]
    cross = [[(0, 0), (1, 0), (1, 0.2), (0.2, 0.2), (0.2, 1), (0, 1)]]
    cells = hm.cells
    for cell in cells.X(0.36), cells.Triangle(0.36), cells.Components(bars), cells.Polygons(cross):
        table = hm.Problem(domain={"rectangle": [1, 1]}, cell=cell, **HELD).cell
        assert (table.build(), table.optimize) == (cell, False)
        assert table.volume_fraction == pytest.approx(0.36)


def test_defaults_that_follow_other_keys():
    problem = hm.Problem.read("cantilever")
    free = problem.replace({"cell.type": "Components"}).cell
    assert free.optimize
    assert free.build() == hm.cells.X(0.3)
    graded = problem.replace({"grading": {}, "cell.type": "GRID"})
    graded = graded.replace({"cell.volume_fraction": 0.4})
    assert graded.grading.volume_fraction == 0.4
    assert graded.cell.build().volume_fraction == pytest.approx(0.4)
    assert hm.Problem.read("bridge-two-loads").case_weights == {"left": 0.5, "right": 0.5}


def test_overrides_set_add_remove_and_displace():
    original = hm.Problem.read("cantilever-hole")
    problem = original.replace(
        {
            "load.0.force.0": 1,
            "load.0.force.1": 2,
            "load.1": {"body": [0, -1], "case": 2, "weight": 3},
            "support.0.curve": 1,
            "domain.holes.0.circle": {"center": [1, 0.5], "radius": 0.2},
            "map.scale.1": 3,
            "mesh.size": None,
            "solid.0.box": [[0, 0], [1, 0.1]],
            "optimizer.tolerance": None,
            "cell.type": "grid",
            "cell.widths": [0.1, 0.2],
        }
    )
    assert (problem.load[0].force, problem.load[0].traction) == ((1, 2), None)
    assert problem.case_weights == {"default": 1, "2": 3}
    assert problem.domain.area == pytest.approx(2 - 0.04 * np.pi)
    assert (problem.map.scale, problem.mesh.size, len(problem.solid)) == ((0.2, 3), None, 1)
    assert original.replace({}) == hm.Problem.read("cantilever-hole")


@pytest.mark.parametrize("suffix", ["dxf", "svg"])
def test_the_bracket_is_the_same_in_every_format(suffix):
    typed = hm.Problem.read("bracket")
    drawn = typed.replace({"domain": {"file": EXAMPLES / f"bracket.{suffix}"}})
    for ours, theirs in zip(typed.domain.curves, drawn.domain.curves, strict=True):
        s = np.linspace(0, ours.length, 50)
        assert np.abs(ours.point(s) - theirs.point(s)).max() < 1e-9
        assert list(map(type, ours.segments)) == list(map(type, theirs.segments))


def test_paths_lead_from_the_problem_file_and_then_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "job" / "cad").mkdir(parents=True)
    shutil.copy(EXAMPLES / "bracket.svg", tmp_path / "job" / "cad" / "part.SVG")
    (tmp_path / "job" / "cad" / "both.csv").write_text("0,0\n2,0\n0,2")
    (tmp_path / "cad").mkdir()
    for name in "both", "here":
        (tmp_path / "cad" / f"{name}.csv").write_text("0,0\n4,0\n0,4")
    (tmp_path / "job" / "p.toml").write_text(
        "units = 'CM'\ndomain.file = 'cad\\part.SVG'\n[support]\ncurve = 0\n[load]\nbody = [1, 0]"
    )
    monkeypatch.chdir(tmp_path)
    problem = hm.Problem.read("job/p.toml")
    assert problem.domain.polygon.bounds == pytest.approx((0, 0, 12, 7), abs=1e-3)
    assert "converted from mm to cm" in problem.notes[0]
    assert problem.replace({"domain.file": "cad/both.csv"}).domain.area == pytest.approx(2)
    assert problem.replace({"domain.file": "cad/here.csv"}).domain.area == pytest.approx(8)
    assert problem.replace({"domain.rectangle": [1, 3]}).domain.area == pytest.approx(3)
    shutil.rmtree(tmp_path / "job")
    assert pickle.loads(pickle.dumps(problem)).replace({"mesh.size": 1}).domain == problem.domain
    assert "part.SVG" not in json.dumps(problem.to_dict()["domain"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    text = "# Brücke, 20 °C\n" + examples.text("bridge")
    (tmp_path / "bridge.TOML").write_bytes(text.replace("\n", newline).encode(encoding))
    assert hm.Problem.read(tmp_path / "bridge.TOML") == hm.Problem.read("bridge")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("k=0.5", 0.5),
        ("k = .5", 0.5),
        ("k=grid", "grid"),
        ("k=True", True),
        ("k='3'", "3"),
        ("k=parts/a=b.dxf", "parts/a=b.dxf"),
        ("k=2024-01-02", "2024-01-02"),
        ("k={box = [[0, 0], [1, 1]]}", {"box": [[0, 0], [1, 1]]}),
    ],
)
def test_settings(text, value):
    assert parse_setting(text) == ("k", value)


def test_sweeps():
    assert parse_sweep("map.scale=[0.2,5], [1,4]") == ("map.scale", [[0.2, 5], [1, 4]])
    assert parse_sweep('f=it\'s.dxf,"a,\\"b]",{c=[1,2]}')[1] == ["it's.dxf", 'a,"b]', {"c": [1, 2]}]


@pytest.mark.parametrize("text", ["k", "=1", "k=", "k=1,,2", "k=[1,2", "k=" + "[" * 5000])
def test_malformed_sweeps(text):
    with pytest.raises(hm.InputError):
        parse_sweep(text)
