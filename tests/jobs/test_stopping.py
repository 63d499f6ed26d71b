"""Deadlines and Ctrl-C: whatever the workers have found comes back."""

import json
import multiprocessing
import pickle
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import imspe_sym as im
from imspe_sym.jobs import batch, pools
from imspe_sym.jobs.deadline import Deadline, OutOfTime, SecondInterrupt
from imspe_sym.jobs.job import CutShort, Job
from imspe_sym.jobs.recall import Recall
from imspe_sym.jobs.runner import Salvage, running
from imspe_sym.search import optimize, starts
from tests import jobs_support


def press_ctrl_c(monkeypatch, when, times=1):
    """Interrupt the driver's wait for its workers, once ``when()`` holds."""
    wait, presses = batch.wait, iter(range(times))

    def interrupted(*arguments):
        if when() and next(presses, None) is not None:
            raise KeyboardInterrupt
        return wait(*arguments)

    monkeypatch.setattr(batch, "wait", interrupted)


def tasks(folder, count=4):
    return [(str(k), (k, folder)) for k in range(count)]


@pytest.fixture(params=["local", "threads", "processes"])
def two_workers(request):
    with ExitStack() as stack:
        options = {"jobs": 2}
        if request.param == "threads":
            options["executor"] = stack.enter_context(ThreadPoolExecutor(2))
        if request.param == "processes":
            spawn = multiprocessing.get_context("spawn")
            options["executor"] = stack.enter_context(ProcessPoolExecutor(2, spawn))
        yield options


@pytest.mark.parametrize("cause", [OutOfTime, KeyboardInterrupt])
def test_workers_hand_back_their_best_so_far(two_workers, cause, tmp_path, monkeypatch):
    def both_busy():
        return (tmp_path / "0").exists() and (tmp_path / "2").exists()

    monkeypatch.setattr(pools, "_START_SECONDS", 0)
    deadline = Deadline(recalled=lambda: cause is OutOfTime and both_busy())
    if cause is KeyboardInterrupt:
        press_ctrl_c(monkeypatch, both_busy)
    salvage, path = Salvage(), tmp_path / "run.jsonl"
    with running("study", {}, checkpoint=path, **two_workers) as runner, pytest.raises(cause):
        next(runner.map(jobs_support.improves, tasks(tmp_path), "jobs", 0, deadline, salvage))
    assert salvage.finished == {1: "whole"}
    assert salvage.unfinished.items() >= {0: "best of 0", 2: "best of 2"}.items()
    assert [json.loads(line)["key"] for line in path.read_text().splitlines()[1:]] == ["1"]


def test_starting_the_workers_is_not_on_the_clock(tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "_START_SECONDS", 1e9)
    salvage = Salvage()
    with (
        ThreadPoolExecutor(1, initializer=time.sleep, initargs=(1,)) as slow,
        running("study", {}, executor=slow) as runner,
        pytest.raises(OutOfTime),
    ):
        next(runner.map(jobs_support.improves, tasks(tmp_path), "", 0, Deadline(0.5), salvage))
    assert salvage == Salvage({}, {0: "best of 0"})


def test_a_second_ctrl_c_does_not_wait(tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "_RECALL_SECONDS", 1e9)
    press_ctrl_c(monkeypatch, (tmp_path / "0").exists, times=2)
    with running("study", {}, jobs=2) as runner, pytest.raises(SecondInterrupt):
        next(runner.map(jobs_support.deaf, tasks(tmp_path), "jobs", 0, Deadline()))


def test_a_job_carries_a_duration_and_loses_the_time_that_it_waited(tmp_path, monkeypatch):
    recall = Recall.new()
    sent = pickle.dumps(Job(jobs_support.improves, (1, tmp_path), 60, recall))
    # A worker whose clocks are far from the driver's.
    monkeypatch.setattr(time, "time", lambda: 1e12)
    monkeypatch.setattr(time, "monotonic", lambda: 1e12)
    assert pickle.loads(sent)() == '"whole"'
    monkeypatch.setattr(time, "monotonic", lambda: 1e12 + 61)
    assert pickle.loads(sent)() == CutShort(None, interrupted=False)


def test_loading_code_is_not_on_the_clock(monkeypatch):
    now = [0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    deadline = Deadline(10)
    now[0] += 3
    with deadline.paused():
        now[0] += 100
    assert deadline.remaining == 7


def test_an_interrupted_search_returns_the_best_of_its_running_starts(monkeypatch):
    model, kept = im.Model(1), []
    good = im.optimize(model, 3, starts=2, jobs=1)

    def descend(setting, points, effort, watch):
        is_first = not kept
        kept.append(points)
        # The start that is waited for first has nothing better than where it began.
        watch.keep(lambda: setting.rows_at(points) if is_first else good.design.rows)
        for _ in range(6000):
            watch.allow()
            time.sleep(0.01)

    monkeypatch.setattr(starts, "descend", descend)
    press_ctrl_c(monkeypatch, lambda: len(kept) == 2)
    with ThreadPoolExecutor(2) as threads, pytest.raises(KeyboardInterrupt) as caught:
        im.optimize(model, 3, executor=threads)
    assert float(caught.value.result.imspe) == pytest.approx(float(good.imspe))


def test_a_second_ctrl_c_certifies_nothing(monkeypatch):
    press_ctrl_c(monkeypatch, lambda: True, times=2)
    monkeypatch.setattr(optimize, "evaluate_in_time", None)
    with ThreadPoolExecutor(2) as threads, pytest.raises(SecondInterrupt):
        im.optimize(im.Model(1), 3, executor=threads)
