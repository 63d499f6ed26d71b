"""Checkpoints that a release wrote still resume. Never rewrite a sample: add one beside it."""

import shutil
from pathlib import Path

import pytest

from tests.support import DATA, DESIGNS

FAMILY = Path(__file__).parent.parent / "examples" / "families" / "two-points.csv"
FIG5 = [DESIGNS / "fig5.csv", "--theta", "0.128,0.00016"]
NAMED = DATA / "formats" / "named-runs.csv"
COMMANDS = {
    "plan": ["plan", "--n", 3, "--domain", "0:1"],
    "plan-log": ["plan", "--n", 3, "--domain", "1:9", "--names", "p,q", "--log", "q"],
    "optimize-named": ["optimize", "--n", 5, "--theta", 1, "--starts", 2, "--fixed", NAMED],
    "optimize": ["optimize", "--n", 3, "--theta", 1, "--starts", 3],
    "sample": ["sample", "--count", 20, "--against", *FIG5],
    "phases": ["phases", "--theta1", 0.128, "--theta2", "4e-4:6e-4", "--starts", 3],
    "twins": ["twins", "--n", 2, "--grid", 1, "--starts", 2],
    "prove-global": ["prove", "global", FAMILY, "--theta", 1, "--range", "a=-1:0,b=0:1"],
    "prove-optimal": ["prove", "optimal", DESIGNS / "two-points.csv", "--theta", 1],
    "plot-variance": ["plot", "variance", *FIG5, "--steps", 4, "-o", "out.png"],
    "plot-hue": ["plot", "hue", *FIG5, "--steps", 4, "-o", "out.png"],
    "plot-separation": ["plot", "separation", *FIG5, "--steps", 4, "-o", "out.png"],
}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_recorded_job_is_used_and_none_runs_again(name, imspe, tmp_path, monkeypatch):
    sample = DATA / "formats" / f"checkpoint-1-{name}.jsonl"
    monkeypatch.chdir(tmp_path)
    result = imspe(*COMMANDS[name], "--jobs", 1, "--checkpoint", shutil.copy(sample, "run.jsonl"))
    assert result.status == 0, result.err
    assert "Resuming" in result.err
    assert Path("run.jsonl").read_bytes() == sample.read_bytes()
