import subprocess
import sys
import time

import pytest

from tests.support import DESIGNS

COMMANDS = {
    "census": ["sample", "--count=8e5", "--theta=0.128,0.00016", "--against", DESIGNS / "fig5.csv"],
    "sweep": ["phases", "--theta1=1", "--theta2=0.4:0.7", "--per-decade=12", "--starts=4"],
}


def kill_after_two_jobs(arguments, checkpoint):
    command = [sys.executable, "-m", "imspe_sym", *arguments, "--checkpoint", checkpoint]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as driver:
        while driver.poll() is None:
            if checkpoint.exists() and checkpoint.read_bytes().count(b"\n") > 2:
                driver.kill()
            time.sleep(0.005)


@pytest.mark.parametrize("study", COMMANDS)
def test_a_killed_study_resumes_on_other_workers_with_the_same_result(imspe, tmp_path, study):
    arguments, path, whole = [*COMMANDS[study], "--json"], tmp_path / "run", tmp_path / "whole"
    fresh = imspe(*arguments, "--jobs", 1, "--checkpoint", whole)
    kill_after_two_jobs([*arguments, "--jobs", "1"], path)
    finished = path.read_bytes().split(b"\n")[:-1]
    assert 2 < len(finished) < whole.read_bytes().count(b"\n")

    resumed = imspe(*arguments, "--jobs", 2, "--checkpoint", path)
    assert (resumed.status, resumed.out) == (0, fresh.out)
    assert f"{len(finished) - 1} finished jobs" in resumed.err
    # No job was lost, and none ran twice.
    assert sorted(path.read_bytes().splitlines()) == sorted(whole.read_bytes().splitlines())

    refused = imspe(*arguments, "--seed", 1, "--checkpoint", path)
    assert refused.status == 2
    assert "other settings" in refused.err
