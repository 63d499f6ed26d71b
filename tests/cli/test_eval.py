import os
import subprocess
import sys
from pathlib import Path

import pytest

import imspe_sym as im
from tests.support import DESIGNS, FIG5, FIG5_MODEL, assert_encloses

FILE = DESIGNS / "fig5.csv"
THETA = "--theta", "0.128,0.00016"
VALUE = "6.6821142944775054427102930419039330875e-5"
COMMANDS = (
    "eval",
    "expand",
    "verify",
    "optimize",
    "sample",
    "phases",
    "twins",
    "prove",
    "plot",
    "paper",
)


def process(*arguments, flags=(), **options):
    command = [sys.executable, *flags, "-m", "imspe_sym", *arguments]
    return subprocess.run(
        command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    )


def test_text(imspe):
    result = imspe("eval", FILE, *THETA)
    assert (result.status, result.err) == (0, "")
    assert "6.6821142944775054427e-5 " in result.out
    assert "certified" in result.out


def test_json_holds_the_whole_problem(imspe):
    document = imspe("eval", FILE, *THETA, "--json", "--digits", 30).json
    assert_encloses(im.Ball.from_json(document["imspe"]), VALUE, 30)
    assert (document["schema"], document["notes"]) == (1, [])
    assert im.Design(document["design"]) == FIG5
    assert im.Model(**document["model"]) == FIG5_MODEL.for_factors(2)


def test_every_option_of_the_model(imspe):
    options = "--lengthscale=2,3", "--kernel=matern32", "--trend=none", "--nugget=1e-3"
    document = imspe(
        "eval", FILE, *options, "--domain=0:2", "--allow-outside", "--delta=.1", "--json"
    )
    model = im.Model(
        lengthscale=[2, 3], kernel="matern32", trend="none", nugget=0.001, domain=(0, 2),
        allow_outside=True,
    )  # fmt: skip
    assert im.evaluate(FIG5, model, 0.1) in im.Ball.from_json(document.json["imspe"])


def test_a_notice_goes_to_standard_error_and_into_the_notes(imspe, tmp_path):
    (path := tmp_path / "d.csv").write_text("x1,x2\n0.5,0\n0.5,0\n")
    result = imspe("eval", path, *THETA, "--json")
    assert "same point" in result.err
    assert "δ" in result.json["notes"][0]


def test_several_designs_are_ranked_only_where_proved(imspe):
    files = FILE, DESIGNS / "five.csv", FILE
    ranking = imspe("eval", *files, "--theta", 1, "--json").json["ranking"]
    assert [(entry["index"], entry["rank"]) for entry in ranking] == [(1, 1), (0, 2), (2, 2)]
    assert imspe("eval", *files, "--theta", 1).out.count("2=") == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--theta", "-1"], "negative"),
        (["--theta", "1,2,3"], "3 theta values"),
        (["--theta", "1e999999999"], "limit"),
        ([], "--theta"),
        ([*THETA, "--domain", "0:1"], "Row 1, column 1"),
        ([*THETA, "--domain", "0,1"], "LOW:HIGH"),
        ([*THETA, "--digits", "many"], "--digits"),
        ([*THETA, "--delta", "small"], "--delta"),
        ([*THETA, "--kernel", "\x1b[2J"], "no kernel"),
        ([*THETA, "missing.csv"], "missing.csv"),
        (["--thta", "1"], "--theta"),
    ],
)
def test_bad_input_is_a_short_message_and_status_2(imspe, arguments, cause):
    result = imspe("eval", FILE, *arguments)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
    assert result.err.count("\n") <= 2
    assert "\x1b" not in result.err


def test_undecided_is_status_3(imspe, tmp_path):
    (path := tmp_path / "d.csv").write_text("x\n0\nδ\n-δ\n", encoding="utf-8")
    assert imspe("eval", path, "--theta", 1, "--kernel", "matern32").status == 3


def test_ctrl_c_ends_cleanly(imspe, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("imspe_sym.certified.evaluate.evaluate", interrupt)
    result = imspe("eval", FILE, *THETA)
    assert (result.status, result.err) == (130, "interrupted\n")


@pytest.mark.parametrize("command", ["", *COMMANDS, "prove local", "prove global"])
def test_help_has_an_example(imspe, command):
    result = imspe(*command.split(), "--help")
    assert result.status == 0
    assert f"imspe {command}" in result.out.partition("Example")[2]


def test_the_help_lists_the_commands_by_their_user(imspe):
    simulator, study = imspe("--help").out.split("\n\n")[-2:]
    words = [line.split()[0] for line in simulator.splitlines()]
    assert words == ["If", "plan", "emulate", "predict", "fit"]
    assert "simulator" in simulator.splitlines()[0]
    assert {"eval", "optimize", "prove"} < {line.split()[0] for line in study.splitlines()}


def test_version(imspe):
    assert imspe("--version").out == f"imspe {im.__version__}\n"


@pytest.mark.parametrize("arguments", [["--help"], ["eval", FILE, *THETA]])
def test_no_heavy_import(arguments):
    result = process(*arguments, flags=["-X", "importtime"], text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "matplotlib", "scipy", "numpy"}


def test_standard_input_and_an_ascii_terminal():
    plain = os.environ | {"PYTHONIOENCODING": "ascii", "LC_ALL": "C", "PYTHONUTF8": "0"}
    result = process("eval", "-", *THETA, input=FILE.read_bytes(), env=plain, check=True)
    assert "6.6821142944775054427e-5  (certified, the limit delta -> 0+)" in result.stdout.decode()


def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    result = process("eval", FILE, *THETA, stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_one_line():
    with open("/dev/full", "wb") as full:
        result = process("eval", FILE, *THETA, stdout=full, text=True)
    assert (result.returncode, result.stderr) == (2, "error: output: No space left on device.\n")


def test_files_with_their_columns_in_different_orders(imspe, tmp_path):
    (first := tmp_path / "a.csv").write_text("p,q\n0.5,0.1\n")
    (second := tmp_path / "b.csv").write_text("q,p\n0.1,0.5\n")
    for command in ["eval", first, second], ["optimize", "--fixed", first, "--start", second]:
        result = imspe(*command, *THETA)
        assert result.status == 2
        assert "--columns" in result.err
    ranking = imspe("eval", first, second, *THETA, "--columns", "p,q", "--json").json["ranking"]
    assert ranking[0]["imspe"] == ranking[1]["imspe"]
