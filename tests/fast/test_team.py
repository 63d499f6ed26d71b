import ctypes
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from imspe_sym.fast import ball_arrays, team
from imspe_sym.jobs.threads import Task

# The work begins after the main thread has ended, or has workers already when that happens.
OUTLIVING = """
import sys, threading
import imspe_sym as im
began = threading.Event()

def work():
    if sys.argv[1] == "after":
        began.set()
        threading.main_thread().join()
    import numpy as np
    from imspe_sym.fast import team
    from imspe_sym.jobs.runner import running
    from imspe_sym.planning import descent

    with running("study", {}, jobs=2) as runner:
        results = runner.map(abs, [(str(k), (-k,)) for k in range(12)], "")
        first = next(results)
        began.set()
        threading.main_thread().join()
        assert [first, *results] == list(range(12))
    if sys.argv[1] == "after":
        team.cores, descent._WORTH_THREADS, descent._MOST_STEPS = lambda: 2, 0, 32
        points = np.random.default_rng(0).uniform(-1, 1, (20_000, 4, 2))
        assert (im.estimate(points, im.Model(5)).value > 0).all()
        assert im.plan([(0, 1)], 3, kernel="gaussian").design.n == 3
    print("done")

threading.Thread(target=work).start()
began.wait(60)
"""


def test_each_piece_is_done_once_though_threads_switch_at_every_line():
    def switch(frame, event, argument):
        time.sleep(0)
        return switch

    done, tracer = [], threading.gettrace()
    threading.settrace(switch)
    try:
        team.in_pieces(lambda piece: done.append(piece) or time.sleep(0), 2_000, threads=4)
    finally:
        threading.settrace(tracer)
    assert sorted(done) == list(range(2_000))


def test_a_helper_s_error_is_raised_and_no_thread_is_left():
    caller, failed, before = threading.current_thread(), threading.Event(), threading.enumerate()

    def work(piece):
        if threading.current_thread() is not caller:
            failed.set()
            raise ZeroDivisionError
        failed.wait()

    with pytest.raises(ZeroDivisionError):
        team.in_pieces(work, 100, threads=3)
    assert set(threading.enumerate()) <= set(before)


def test_the_caller_does_the_work_if_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError

    done = []
    monkeypatch.setattr(threading.Thread, "start", refuse)
    team.in_pieces(done.append, 5, threads=3)
    assert done == list(range(5))
    assert team.in_team(lambda job: 7, None, b"") == 7


def test_without_threads_no_product_rests_on_a_callback_that_ctrl_c_could_cut(monkeypatch):
    def refuse(thread):
        raise RuntimeError

    def ball():
        matrices = ball_arrays.Matrices(1, 40, 0)
        matrices.entries[0, :, 0] = np.eye(40) + 0.3, np.eye(40) / 100
        return matrices.imspe(0.0)[:, 0].tolist()

    monkeypatch.setattr(team, "LONG_CALL", 1)
    shared = ball()
    assert shared[0] == pytest.approx(1 - (39 + 1 / 13) / 100)
    cut_short = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)(lambda *_: None)
    monkeypatch.setattr(team, "SHARE", ctypes.cast(cut_short, ctypes.c_void_p).value)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert ball() == shared


def test_an_error_just_after_a_thread_starts_does_not_repeat_its_work(monkeypatch):
    start, done = threading.Thread.start, []

    def start_and_time_out(thread):
        start(thread)
        thread.join()
        raise RuntimeError("from a signal handler")

    monkeypatch.setattr(threading.Thread, "start", start_and_time_out)
    with pytest.raises(RuntimeError, match="signal handler"):
        Task(lambda: done.append(1))
    assert done == [1]


@pytest.mark.parametrize("when", ["after", "during"])
def test_a_thread_may_outlive_the_main_one(when):
    command = [sys.executable, "-c", OUTLIVING, when]
    run = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert run.stdout == "done\n", run.stderr
