"""What is written reads back, stays text in a spreadsheet, and is never half there."""

import csv
import errno
import os
import stat
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import imspe_sym as im
from imspe_sym.files.writing import require_writable, write_atomically, write_table
from tests.support import FIG5

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and modes")

AWKWARD = ["", "Run", "index", "1", "0.5", "δ", "a", "b", "x1", "y", "status", "NA", "No.", "#"]
AWKWARD += ["=1+1", "+A1", "-2", "@SUM(A1)", "\t=1", "'x'", "sep=;", "T, in K", "(K)", "My design"]
NAMES = st.sampled_from(AWKWARD) | st.text("ab1 ,;|\t\r\n\"'#=.δ([", max_size=4)
NAMES |= st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=4)
CELLS = st.sampled_from([0, 1, 2, 5, 234, -0.5, 1.234, "1/3", "1e-40", "δ", "1-δ^2", "a", "-b"])


@st.composite
def designs(draw):
    names = draw(st.lists(NAMES, min_size=1, max_size=3))
    row = st.lists(CELLS, min_size=len(names), max_size=len(names))
    rows = draw(st.lists(row, min_size=1, max_size=4))
    if draw(st.booleans()):
        rows = [[i, *row[1:]] for i, row in enumerate(rows, 1)]
    return im.Design(rows, names)


@settings(max_examples=400)
@given(design=designs(), marked=st.booleans(), name=st.sampled_from(["a.csv", "a.json"]))
def test_round_trip(tmp_path, notes, design, marked, name):
    im.write_design(tmp_path / name, design, [0] if marked else None)
    again = im.read_design(tmp_path / name)
    assert (again, again.names) == (design, design.names)


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_names_stay_text_and_new_rows_are_marked(tmp_path):
    names = ["=1+1", "+A1", "-2", "@SUM(A1)", "\t=1", "1e3", "TRUE", "T (K)"]
    im.write_design(tmp_path / "a.csv", im.Design([[0] * 8, [1] * 8], names), new_rows=[1])
    header, old, new = rows_of(tmp_path / "a.csv")
    assert header == [*(f"'{name}" for name in names[:-1]), "T (K)", "status"]
    assert (old[-1], new[-1]) == ("fixed", "new")


def test_a_table(tmp_path):
    rows = [[Fraction(-1, 8), "-1e-5"], [None, "=cmd|x"], ["-A(1)", "a,b"]]
    write_table(tmp_path / "a.csv", ["=a", "b"], rows)
    expected = [["'=a", "b"], ["-0.125", "-1e-5"], ["", "'=cmd|x"], ["'-A(1)", "a,b"]]
    assert rows_of(tmp_path / "a.csv") == expected


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(saved, monkeypatch, error):
    def fail(_):
        raise error

    path = saved("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(error)):
        im.write_design(path, FIG5)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


@pytest.mark.parametrize("name", ["a.xlsx", "a.NPY", "missing/a.csv", "."])
def test_a_path_that_cannot_work_is_refused_up_front(tmp_path, name):
    with pytest.raises(im.InputError):
        require_writable(tmp_path / name)
    assert not list(tmp_path.iterdir())


@posix_only
def test_links_and_permissions_survive(saved, tmp_path):
    path, link, new = saved("x1\n0\n"), tmp_path / "link", tmp_path / "new"
    usual = path.stat().st_mode
    path.chmod(0o640)
    link.symlink_to(path)
    write_atomically(link, "δ")
    write_atomically(new, b"")
    assert link.is_symlink()
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == ("δ".encode(), 0o640)
    assert new.stat().st_mode == usual


@posix_only
def test_a_pipe_is_written_in_place(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as end:
        write_atomically(pipe, "text")
        assert (end.read(), pipe.is_fifo()) == (b"text", True)


def test_a_dash_is_standard_output(capsys):
    im.write_design("-", [[0.5]])
    assert capsys.readouterr().out == "x1\n0.5\n"
