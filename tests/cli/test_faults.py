"""Streams and files that fail lose no work, and no fault is taken for a refutation."""

import errno
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import imspe_sym as im
from imspe_sym.cli import progress
from tests.support import DESIGNS

EVAL = "eval d.csv --theta 0.128,0.00016"
SEARCH = "optimize --n 2 --theta 1 --starts 2"
SAVING = {
    f"{SEARCH} -o x.csv --plot x.svg": ["x.csv", "x.svg"],
    f"{SEARCH} -o x.csv --json --prove": ["x.csv"],
    "prove local pair.csv --theta 1 -o x.json": ["x.json"],
    "prove global family.csv --theta 1 --range a=0:1 -o x.json --json": ["x.json"],
    "plot design d.csv -o x.svg --data x.csv": ["x.csv", "x.svg"],
}
needs_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(im.__file__).parents[1]))
    monkeypatch.delenv("IMSPE_TRACEBACK", raising=False)
    monkeypatch.chdir(tmp_path)
    shutil.copy(DESIGNS / "fig5.csv", "d.csv")
    Path("pair.csv").write_text("x1\n-0.548\n0.548\n")
    Path("family.csv").write_text("x1\n-a\na\n")


class Failing(io.StringIO):
    """A stream that notes which results had been saved when it was first written to."""

    def __init__(self, code):
        super().__init__()
        self.code, self.saved = code, None

    def write(self, text):
        if self.saved is None:
            self.saved = saved()
        raise OSError(self.code, os.strerror(self.code))


def saved():
    return sorted(path.name for path in Path().glob("x.*") if path.stat().st_size)


def shell(line):
    command = ["sh", "-c", f'exec "$0" -m imspe_sym {line}', sys.executable]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.mark.parametrize(("code", "status"), [(errno.ENOSPC, 2), (errno.EPIPE, 141)])
@pytest.mark.parametrize("line", SAVING)
def test_files_are_saved_before_anything_is_printed(imspe, monkeypatch, line, code, status):
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", stream := Failing(code))
        assert imspe(*line.split()).status == status
    assert stream.saved == SAVING[line]


def test_progress_and_notices_that_fail_stop_nothing(imspe, monkeypatch):
    Path("runs.csv").write_text("run,x\n1,0.5\n2,-0.5\n")
    line = f"{SEARCH} --n 3 --fixed runs.csv -o x.csv".split()
    monkeypatch.setattr(progress._line, "due", 1e-9)
    expected = imspe(*line)
    assert "note:" in expected.err
    assert "Starts:" in expected.err
    os.remove("x.csv")
    with monkeypatch.context() as patch:
        patch.setattr(progress._line, "due", 1e-9)
        patch.setattr("sys.stderr", Failing(errno.ENOSPC))
        outcome = imspe(*line)
    assert (outcome.status, outcome.out, saved()) == (0, expected.out, ["x.csv"])


@needs_full
@pytest.mark.parametrize("line", SAVING)
def test_a_file_that_fails_takes_nothing_else_with_it(imspe, line):
    expected = imspe(*line.split()).out
    for lost in SAVING[line]:
        for name in SAVING[line]:
            os.remove(name)
        os.symlink("/dev/full", lost)
        outcome = imspe(*line.split())
        assert outcome.status == 2
        assert f"error: {lost}: No space left on device." in outcome.err
        assert saved() == [name for name in SAVING[line] if name != lost]
        if "--prove" in line:
            assert outcome.json["imspe"] == json.loads(expected)["imspe"]
        else:
            assert outcome.out == ("" if line.startswith("plot") else expected)


def test_a_design_saved_to_standard_output_follows_the_text(imspe):
    text = imspe(*SEARCH.split(), "-o", "x.csv").out
    assert imspe(*SEARCH.split(), "-o", "-").out == text + Path("x.csv").read_text()


def test_a_fault_in_drawing_leaves_the_design_saved_and_shown(imspe, monkeypatch):
    monkeypatch.setattr("imspe_sym.plots.designs.plot_design", raising(KeyError("axes")))
    outcome = imspe(*SEARCH.split(), "-o", "x.csv", "--plot", "x.svg")
    assert (outcome.status, saved()) == (70, ["x.csv"])
    assert "Best found" in outcome.out


def test_a_search_is_shown_in_json_when_its_delta_is_refused(imspe):
    line = "optimize --start d.csv --theta 0.128,0.00016 --delta 3 -o x.csv --json"
    outcome = imspe(*line.split())
    assert (outcome.status, outcome.json["delta"], saved()) == (2, "0", [])


@needs_full
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"{EVAL} >&-", 2, "error: output: Bad file descriptor.\n"),
        ("--help >&-", 2, "error: output: Bad file descriptor.\n"),
        ("--version >/dev/full 2>&1", 2, ""),
        ("eval missing.csv --theta 1 2>&-", 2, ""),
        ("eval missing.csv --theta 1 2>/dev/full", 2, ""),
        ("eval - --theta 1 <&-", 2, "error: standard input: "),
    ],
)
def test_closed_and_full_descriptors(line, status, message):
    result = shell(line)
    assert (result.returncode, result.stdout) == (status, "")
    assert result.stderr.startswith(message)


@needs_full
def test_workers_and_a_checkpoint_with_every_descriptor_closed(imspe):
    result = shell(f"{SEARCH} --jobs 2 --checkpoint jobs -o x.csv <&- >&- 2>&-")
    assert result.returncode == 2
    resumed = imspe(*SEARCH.split(), "--checkpoint", "jobs", "-o", "y.csv")
    assert "2 finished jobs" in resumed.err
    assert Path("x.csv").read_bytes() == Path("y.csv").read_bytes()


@pytest.mark.parametrize(
    "error",
    [ValueError("\x1b[2J\n" * 999), typer.Abort(), SystemExit(1), OSError("no such library")],
    ids=lambda error: type(error).__name__,
)
def test_an_unexpected_error_is_two_lines_and_status_70(imspe, monkeypatch, error):
    monkeypatch.setattr("imspe_sym.certified.evaluate.evaluate", raising(error))
    outcome = imspe(*EVAL.split())
    cause, advice = outcome.err.splitlines()
    assert outcome.status == 70
    assert type(error).__name__ in cause
    assert cause.isprintable()
    assert "IMSPE_TRACEBACK=1" in advice
    monkeypatch.setenv("IMSPE_TRACEBACK", "1")
    outcome = imspe(*EVAL.split())
    assert (outcome.status, "in fail" in outcome.err) == (70, True)


def test_another_pipe_that_breaks_is_not_silent(imspe, monkeypatch):
    error = BrokenPipeError(errno.EPIPE, "Broken pipe")
    monkeypatch.setattr("imspe_sym.certified.evaluate.evaluate", raising(error))
    outcome = imspe(*EVAL.split())
    assert (outcome.status, outcome.err) == (2, "error: Broken pipe.\n")


@pytest.mark.parametrize("package", ["typer", "flint"])
def test_a_broken_installation_is_status_70(package):
    Path(f"{package}.py").write_text("raise ImportError('half installed')")
    result = shell(EVAL)
    assert result.returncode == 70
    assert result.stderr.startswith("internal error: ImportError: half installed\n")
