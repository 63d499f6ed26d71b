import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import imspe_sym as im
from imspe_sym.jobs.runner import running
from imspe_sym.problem.notices import collect_notices
from tests import jobs_support
from tests.support import DATA

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
ROOT = Path(__file__).parents[2]
SQUARES = [{"square": k * k} for k in range(8)]


def run(function, *arguments, settings=None, **options):
    with running("study", settings or {"seed": 0}, **options) as runner:
        return list(runner.map(function, [(str(k), (k, *arguments)) for k in range(8)], "jobs"))


def never(k):
    raise AssertionError("a finished job ran again")


def test_every_executor_gives_the_results_in_order():
    with ThreadPoolExecutor(3) as threads:
        for options in {}, {"jobs": 1}, {"jobs": 2}, {"executor": threads}:
            assert run(jobs_support.square, **options) == SQUARES


def test_a_killed_worker_loses_nothing(tmp_path):
    with pytest.warns(im.ImspeNotice, match="worker process died"):
        assert run(jobs_support.dies_once, tmp_path, jobs=2) == list(range(8))


def test_workers_that_keep_dying_end_the_run():
    with running("study", {}, jobs=2) as runner, pytest.raises(im.UndecidedError, match="dying"):
        list(runner.map(jobs_support.always_dies, [("only", ())], "jobs"))


def test_a_killed_driver_resumes_with_no_finished_job_lost(tmp_path):
    checkpoint = tmp_path / "run.jsonl"
    script = (
        "with running('study', {'seed': 0}, jobs=2, checkpoint=sys.argv[1]) as runner:\n"
        "    list(runner.map(logged, [(str(k), (k, sys.argv[2])) for k in range(8)], 'jobs'))"
    )
    with driver(script, checkpoint, tmp_path) as process:
        for _ in range(1200):
            if checkpoint.exists() and checkpoint.read_bytes().count(b"\n") == 1 + 7:
                break
            time.sleep(0.05)
        process.kill()
    (tmp_path / "go").touch()
    assert run(jobs_support.logged, tmp_path, checkpoint=checkpoint) == list(range(8))
    assert sorted((tmp_path / "log").read_text().split()) == list("012345567")


def test_a_checkpoint_cut_at_any_byte_is_survived(tmp_path):
    path = tmp_path / "run.jsonl"
    run(jobs_support.square, checkpoint=path)
    whole = path.read_bytes()
    for length in [*range(0, len(whole), 23), whole.index(b"\n"), len(whole) - 1]:
        path.write_bytes(whole[:length])
        assert run(jobs_support.square, checkpoint=path) == SQUARES
        assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace('"seed":0', '"seed":1'), "other settings.*seed"),
        (lambda text: text.replace('"study":"study"', '"study":"x"'), "belongs to"),
        (lambda text: text.replace('"version":1', '"version":2'), "version"),
        (lambda text: text.replace('"square":9', '"square":8'), "damaged at line 5"),
        (lambda text: text + "Stopped on Friday\n", "did not write"),
        (lambda text: "x1,x2\n0,0\n", "not a checkpoint"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_refused_and_kept(tmp_path, change, cause):
    path = tmp_path / "run.jsonl"
    run(jobs_support.square, checkpoint=path)
    path.write_text(text := change(path.read_text()))
    with pytest.raises(im.InputError, match=cause):
        run(jobs_support.square, checkpoint=path)
    assert path.read_text() == text


def test_a_disk_that_fills_costs_only_the_checkpoint(tmp_path, monkeypatch):
    path, fsync = tmp_path / "run.jsonl", os.fsync

    def fills_once_within_the_third_record(descriptor):
        if path.read_bytes().count(b"\n") == 4:
            os.truncate(descriptor, path.stat().st_size - 9)
            monkeypatch.setattr(os, "fsync", fsync)
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fills_once_within_the_third_record)
    with collect_notices() as notes:
        assert run(jobs_support.square, checkpoint=path) == SQUARES
        assert run(jobs_support.square, checkpoint=path) == SQUARES
    full, resumed = notes
    assert "No space left on device" in full
    assert "2 finished jobs" in resumed


def test_the_stored_format_still_opens(tmp_path):
    path = shutil.copy(DATA / "formats" / "checkpoint-1.jsonl", tmp_path)
    assert run(never, checkpoint=path) == SQUARES


@pytest.mark.parametrize("package", ["0.0.1", None])
def test_a_checkpoint_of_another_version_resumes_with_a_notice(tmp_path, package):
    path = tmp_path / "run.jsonl"
    run(jobs_support.square, checkpoint=path)
    with collect_notices() as notes:
        run(never, checkpoint=path)
    assert len(notes) == 1
    field = f',"package":"{package}"' if package else ""
    path.write_text(path.read_text().replace(f',"package":"{im.__version__}"', field))
    with pytest.warns(im.ImspeNotice, match=package or "An earlier version"):
        assert run(never, checkpoint=path) == SQUARES


def test_an_executor_that_is_shut_down_ends_the_run(tmp_path):
    with ThreadPoolExecutor(1) as threads, running("study", {}, executor=threads, jobs=2) as runner:
        results = runner.map(jobs_support.logged, [(str(k), (k, tmp_path)) for k in (0, 5, 1)], "")
        next(results)
        threads.shutdown(wait=False, cancel_futures=True)
        with pytest.raises(im.UndecidedError, match="cancelled"):
            next(results)
        (tmp_path / "go").touch()


def driver(script, *arguments, **options):
    head = "import sys; from imspe_sym.jobs.runner import running; from tests.jobs_support import *"
    command = [sys.executable, "-c", f"{head}\n{script}", *arguments]
    return subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True, **options)


def test_workers_end_with_a_killed_driver_where_the_parent_never_changes(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os; p = os.getppid(); os.getppid = lambda: p"
    )
    script = (
        "with running('study', {}, jobs=2) as runner:\n"
        "    list(runner.map(kills_its_driver, [('only', (os.getpid(),))], 'jobs'))"
    )
    path = os.pathsep.join([str(tmp_path), *sys.path])
    with driver(script, env=os.environ | {"PYTHONPATH": path}) as process:
        # The pipe ends only when the last process that holds it does.
        assert "outlived" not in process.communicate(timeout=120)[1]
    assert process.returncode == -signal.SIGKILL


def test_ctrl_c_while_workers_start_prints_nothing(tmp_path):
    # Each worker is interrupted as early as Python can run anything.
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\nif '--process-name' in sys.orig_argv: os.kill(os.getpid(), 2)"
    )
    script = (
        "with running('study', {}, jobs=2) as runner:\n"
        "    list(runner.map(square, [(str(k), (k,)) for k in range(4)], 'jobs'))"
    )
    path = os.pathsep.join([str(tmp_path), *sys.path])
    with driver(
        script,
        env=os.environ | {"PYTHONPATH": path},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.communicate(timeout=120)[1] == ""
    assert process.returncode == 0


def test_bad_options(tmp_path):
    with pytest.raises(im.InputError, match="cannot be used"):
        run(jobs_support.square, checkpoint=tmp_path / "missing" / "run.jsonl")
    with pytest.raises(im.InputError, match="jobs"):
        run(jobs_support.square, jobs=0)
    with pytest.raises(TypeError, match="workers"):
        run(jobs_support.square, workers=2)


def test_stages_share_a_checkpoint_and_keep_their_keys_apart(tmp_path):
    path = tmp_path / "run.jsonl"
    with running("whole", {}, checkpoint=path) as outer:
        assert run(jobs_support.square, within=outer) == SQUARES
    with running("whole", {}, checkpoint=path) as outer:
        assert run(never, within=outer) == SQUARES
        assert run(str, settings={"seed": 1}, within=outer) == list("01234567")
