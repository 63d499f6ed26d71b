"""The folder of ``imspe paper``. The studies take minutes, so one small result stands in."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

import imspe_sym as im
from imspe_sym import plots
from imspe_sym.reproduction import reproduce as paper
from imspe_sym.reproduction.contents import Section
from imspe_sym.reproduction.figures import Drawing
from imspe_sym.reproduction.findings import Finding, Support
from tests.support import FIG5, FIG5_MODEL

needs_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
FILES = ["report.html", "report.json", "fig5.png", "fig5.pdf", "fig5.csv", "proofs/fig5-local.json"]


@pytest.fixture(autouse=True)
def runs(monkeypatch, tmp_path):
    """A list that grows each time the studies would run."""
    calls = []

    def compute(effort, **options):
        calls.append(effort)
        return SimpleNamespace(quick=effort.quick)

    def drawings(results):
        yield Drawing(5, plots.plot_design(FIG5, FIG5_MODEL), "", {"": (FIG5.names, FIG5.rows)})

    section = Section("title", (Finding("key", "", "a claim", "", Support.PROVED),), (5,))
    proof = SimpleNamespace(to_json=lambda: {"proof": "local"})
    monkeypatch.setattr(paper, "compute", compute)
    monkeypatch.setattr(paper, "sections_of", lambda results: [section])
    monkeypatch.setattr(paper, "drawings_of", drawings)
    monkeypatch.setattr(paper, "_proofs", lambda results: [("fig5-local", proof)])
    monkeypatch.setattr(paper, "_tables", lambda results: [])
    monkeypatch.chdir(tmp_path)
    os.makedirs("out/proofs")
    return calls


@pytest.mark.parametrize("name", ["fig5.csv", "fig3-widths.csv", "report.html"])
def test_a_users_own_file_is_never_replaced(imspe, runs, name):
    Path("out", name).write_text("mine")
    result = imspe("paper", "--quick", "--out", "out")
    assert (result.status, Path("out", name).read_text(), runs) == (2, "mine", [])
    assert name in result.err


@pytest.mark.parametrize("name", ["out/report.json", "out/proofs/gap-local.json", "link", "kept"])
def test_the_checkpoint_is_never_replaced(imspe, runs, name):
    os.symlink("out/fig2.csv", "link")
    os.symlink("../kept", "out/fig1.csv")
    result = imspe("paper", "--out", "out", "--checkpoint", name)
    assert (result.status, runs) == (2, [])
    assert "overwrite the checkpoint" in result.err


def test_a_second_run_replaces_the_first_and_leaves_other_files(imspe):
    Path("out/fig5.jsonl").write_text("mine")
    for _ in range(2):
        result = imspe("paper", "--out", "out", "--checkpoint", "out/fig5.jsonl", "--json")
        assert (result.status, result.json["files"]) == (0, FILES)
    assert Path("out/report.json").read_text(encoding="utf-8") == result.out
    assert Path("out/fig5.jsonl").read_text() == "mine"


def test_a_file_of_a_report_that_the_user_has_added_to_is_kept(imspe):
    imspe("paper", "--out", "out")
    mine = Path("out/fig5.csv").read_text().replace("\n", ",7\n").replace(",7", ",y", 1)
    Path("out/fig5.csv").write_text(mine)
    assert imspe("paper", "--out", "out", "--quick").status == 0
    assert [path.read_text() for path in Path("out").rglob("*.old*")] == [mine]


@needs_full
def test_a_file_that_fails_takes_nothing_else_with_it(imspe):
    os.symlink("/dev/full", "out/fig5.png")
    result = imspe("paper", "--out", "out")
    assert (result.status, "a claim" in result.out) == (2, True)
    assert "fig5.png: No space left on device" in result.err
    assert [name for name in FILES if not Path("out", name).is_file()] == ["fig5.png"]
    with pytest.raises(OSError, match="No space"):
        im.reproduce_paper("out")


def test_the_certificates_are_saved_before_any_drawing(imspe, monkeypatch):
    monkeypatch.setattr(paper, "drawings_of", lambda results: 1 / 0)
    assert imspe("paper", "--out", "out").status == 70
    assert Path("out/proofs/fig5-local.json").is_file()


def test_a_folder_or_a_checkpoint_that_cannot_serve_is_refused_at_once(
    imspe, tmp_path, monkeypatch
):
    monkeypatch.undo()  # The real studies open the checkpoint.
    (tmp_path / "file").write_text("mine")
    for options in (
        ["--out", tmp_path / "file"],
        ["--out", tmp_path, "--checkpoint", tmp_path / "file"],
    ):
        outcome = imspe("paper", *options)
        assert (outcome.status, outcome.out) == (2, "")
    assert (tmp_path / "file").read_text() == "mine"
