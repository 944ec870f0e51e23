"""The stored design. The files in stored/ are never rewritten: every release must open them."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import holomap as hm

STORED = Path(__file__).parent / "stored"
FIGURES = json.loads((STORED / "figures.json").read_text())
SAMPLE = STORED / "format-1-wound.npz"


@pytest.mark.parametrize("name", FIGURES)
def test_a_design_of_an_earlier_release_opens_whole(name):
    design, figures = hm.Design.load(STORED / name), FIGURES[name]
    assert design.compliance == figures["compliance"]
    z = complex(*figures["point"])
    assert design.field(z) == pytest.approx(complex(*figures["field"]), abs=1e-9)
    lattice = hm.build_lattice(design)
    assert lattice.polygon.area == pytest.approx(figures["area"], rel=0.02)
    again = hm.optimize(design.problem, start=design)
    assert again.compliance == pytest.approx(design.compliance, rel=0.03)


@pytest.mark.parametrize("name", ["cantilever-hole", "cantilever-graded"])
def test_a_saved_design_gives_the_same_part(coarse, solved, name, tmp_path):
    design = solved(coarse(name))
    design.save(tmp_path / "design.npz")
    loaded = hm.Design.load(tmp_path / "design.npz")
    for key in ("problem", "cell", "history", "holes", "seconds", "notes", "solver", "scale"):
        assert getattr(loaded, key) == getattr(design, key)
    assert hm.build_lattice(loaded).polygon == hm.build_lattice(design).polygon


def test_a_design_outlives_its_outline_file(coarse, tmp_path):
    outline = tmp_path / "plate.csv"
    outline.write_text("0,0\n2,0\n2,1\n0,1\n")
    hm.optimize(coarse("cantilever", domain__file=str(outline))).save(tmp_path / "design.npz")
    outline.unlink()
    assert hm.Design.load(tmp_path / "design.npz").problem.domain.area == pytest.approx(2)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "design.npz"
    path.write_bytes(SAMPLE.read_bytes())

    def fill_the_disk(file, **arrays):
        file.write(b"half a design")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "savez_compressed", fill_the_disk)
    with pytest.raises(hm.HolomapError, match="No space left"):
        hm.Design.load(path).save(path)
    assert path.read_bytes() == SAMPLE.read_bytes()
    assert list(tmp_path.iterdir()) == [path]


def rewritten(**changes):
    arrays, file = dict(np.load(SAMPLE)) | changes, io.BytesIO()
    np.savez(file, **{key: value for key, value in arrays.items() if value is not None})
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: b"", "damaged"),
        (lambda: SAMPLE.read_bytes()[:-500], "damaged"),
        (lambda: rewritten(design=None), "damaged"),
        (lambda: rewritten(design=np.array([print], dtype=object)), "damaged"),
        (lambda: rewritten(**{"field.layer_density": np.zeros(3)}), "damaged"),
        (lambda: rewritten(format=2, design=None), "format 2.*Upgrade holomap"),
    ],
    ids=["empty", "cut short", "incomplete", "pickled", "misshapen", "newer"],
)
def test_a_bad_file_gets_a_plain_error(content, words, tmp_path):
    (tmp_path / "design.npz").write_bytes(content())
    with pytest.raises(hm.InputError, match=words):
        hm.Design.load(tmp_path / "design.npz")


def test_a_flipped_bit_never_gives_another_design(tmp_path):
    rng, original, refused = np.random.default_rng(0), hm.Design.load(SAMPLE), 0
    for _ in range(40):
        content = bytearray(SAMPLE.read_bytes())
        content[rng.integers(len(content))] ^= 1 << rng.integers(8)
        (tmp_path / "design.npz").write_bytes(content)
        try:
            design = hm.Design.load(tmp_path / "design.npz")
        except hm.InputError:
            refused += 1
        else:
            assert design.field(0.6) == original.field(0.6)
            assert design.history == original.history
    assert refused > 30


def test_a_file_that_unpacks_past_the_limit_is_refused(monkeypatch):
    size = sum(entry.file_size for entry in zipfile.ZipFile(SAMPLE).infolist())
    monkeypatch.setenv("HOLOMAP_MAX_DESIGN_BYTES", str(size - 1))
    with pytest.raises(hm.InputError, match=r"^Too many bytes.*HOLOMAP_MAX_DESIGN_BYTES"):
        hm.Design.load(SAMPLE)
