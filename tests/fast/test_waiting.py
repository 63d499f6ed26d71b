"""On Windows, Ctrl-C is not seen until a wait ends, so every wait for work has a timeout."""

import threading
import time
from concurrent.futures import Future, wait

import numpy as np

import imspe_sym as im
from imspe_sym.fast import team
from imspe_sym.jobs import threads


def test_a_long_call_is_awaited_in_short_waits(monkeypatch):
    waits, release = [], threading.Event()

    def watched(futures, timeout=None):
        waits.append(timeout)
        if timeout is None or len(waits) == 2:
            release.set()
        return wait(futures, timeout)

    monkeypatch.setattr(threads, "wait", watched)
    assert team.in_team(lambda job: release.wait() and 7, None, b"") == 7
    assert len(waits) >= 2
    assert None not in waits


def test_a_batch_asks_for_a_thread_s_result_only_when_it_is_done(monkeypatch):
    result, finish, done = Future.result, Future.set_result, []
    monkeypatch.setattr(team, "cores", lambda: 2)
    monkeypatch.setattr(Future, "set_result", lambda f, x: time.sleep(0.3) or finish(f, x))
    monkeypatch.setattr(Future, "result", lambda f: done.append(f.done()) or result(f))
    im.estimate(np.random.default_rng(0).uniform(-1, 1, (20_000, 4, 2)), im.Model(5))
    assert done == [True]
