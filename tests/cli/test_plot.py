"""``imspe plot``."""

import csv
import subprocess
import sys

import numpy as np
import pytest

from tests.support import DESIGNS

THETA = "--theta", "0.128,0.00016"
FILE = DESIGNS / "fig5.csv"


def test_drawing_needs_no_pyplot(tmp_path):
    code = (
        "import sys; from imspe_sym.cli.app import run; "
        "sys.exit(run(['plot', 'design', *sys.argv[1:]]) or 'matplotlib.pyplot' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, FILE, "-o", tmp_path / "a.png"], check=True)


@pytest.mark.parametrize(
    ("kind", "options", "column"),
    [
        ("design", ["--factors", "x2"], "x1"),
        ("variance", ["--steps", 4, "--delta", "0.1"], "mspe_mid"),
        ("surface", ["--steps", 4, "--rows", "1,3"], "imspe_mid"),
        ("hue", ["--steps", 4], "imspe_mid"),
        ("separation", ["--steps", 4, "--along", "1"], "expansion_to_order_4"),
        ("tornado", ["--count", "1e3"], "designs"),
    ],
)
def test_the_command_writes_the_picture_and_its_numbers(imspe, tmp_path, kind, options, column):
    picture, data = tmp_path / "a.png", tmp_path / "a.csv"
    files = "-o", picture, "--data", data, "--dpi", 30
    outcome = imspe("plot", kind, FILE, *THETA, *options, *files)
    assert outcome.status == 0
    assert picture.read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader(data.read_text(encoding="utf-8").splitlines()))
    assert np.isfinite([float(row[column]) for row in rows]).sum() >= 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["hue", FILE, *THETA, "-o", "a.jpg"], "PNG, SVG or PDF"),
        (["hue", FILE, *THETA, "-o", "nowhere/a.png"], "folder does not exist"),
        (["hue", FILE, *THETA, "-o", "a.png", "--dpi", 99999], "limit"),
        (["hue", FILE, *THETA, "-o", "a.png", "--rows", "0,1"], "Choose from 1 to 4"),
        (["hue", FILE, "-o", "a.png"], "--theta"),
        (["design", FILE, "--domain", "0:1", "-o", "a.png"], "outside the domain"),
        (["tornado", FILE, *THETA, "-o", "a.png", "--count", "2.5"], "whole number"),
        (["phases", "--theta1", 1, "--theta2", "1:2", "--view", "x", "-o", "a.png"], "no view"),
        (["pie", FILE], "No such command"),
    ],
)
def test_bad_commands_write_nothing(imspe, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    outcome = imspe("plot", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", ["phases", "phase-designs"])
def test_the_commands_draw_a_real_sweep(imspe, tmp_path, kind):
    sweep = "--theta1", "0.128", "--theta2", "0.1:0.128", "--starts", 3
    outcome = imspe("plot", kind, *sweep, "-o", tmp_path / "a.svg", "--data", "-")
    assert outcome.status == 0
    assert "0.128,0.128,square," in outcome.out
    assert (tmp_path / "a.svg").exists()


def test_a_design_without_theta_claims_no_order_of_factors(imspe, saved, tmp_path):
    arguments = "plot", "design", saved("0.5," * 10 + "0.5\n"), "-o", tmp_path / "a.svg"
    assert "There is no kernel" in imspe(*arguments, "--kernel", "cubic").err
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("imspe_sym.plots.designs.MOST_FACTORS", 2)  # 45 panels would be slow
        assert "the first 2 of 11 factors" in imspe(*arguments).err
