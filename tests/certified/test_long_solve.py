import os
import random
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest
from flint import arb, arb_mat, ctx

from imspe_sym.certified import algebra, long_solve
from imspe_sym.certified.precision import working
from imspe_sym.jobs import progress

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it solves in the process")

# The solve would take minutes. The program prints a line once the child has all its input.
LONG_SOLVE = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits SIG_IGN.
from flint import arb, arb_mat
from multiprocessing.connection import Connection
from imspe_sym.certified.long_solve import stoppable_imspe
from imspe_sym.certified.precision import working
poll = Connection.poll
Connection.poll = lambda *given: print(flush=True) or poll(*given)
with working(2**22):
    left = arb_mat(60, 60, [i**3 % 101 for i in range(3600)]) + 1000
    stoppable_imspe(left, left)
"""

# A fork, by any route, runs the handlers of pthread_atfork. This one ends the process.
NO_FORK = """
import ctypes, os
import imspe_sym as im
from imspe_sym.certified import long_solve
libc = ctypes.CDLL(None)
libc.__register_atfork(libc.abort, None, None, None)
long_solve._LONG_SECONDS = 0
im.evaluate([[0.1], [0.7]], im.Model(1))
from imspe_sym.jobs.local import local_pool
with local_pool(1) as pool:
    assert pool._executor.submit(os.getpid).result() != os.getpid()
"""


@pytest.fixture(autouse=True)
def every_solve_is_long(monkeypatch):
    monkeypatch.setattr(long_solve, "_LONG_SECONDS", 0)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)


def parts(ball):
    return ball.mid().man_exp(), ball.rad().man_exp()


def matrices(size):
    left = [[(-(arb(i - j) * (i - j)) / 7).exp() for j in range(size)] for i in range(size)]
    return arb_mat(left), arb_mat(
        [[1 / arb(3 + i + 2 * j) for j in range(size)] for i in range(size)]
    )


def test_a_ball_is_unpacked_with_the_same_midpoint_and_radius():
    draw = random.Random(0)
    with working(300):
        balls = [arb(0), arb(3), arb(0, 1), arb(1) / 3, arb(2) ** -(10**30) / 3]
        balls += [arb(1, (2**30 - k, -70)) for k in range(4)]
        balls += [arb(draw.random(), draw.random()).exp() for _ in range(300)]
    with working(53):
        for ball in balls:
            assert parts(long_solve._unpacked(long_solve._packed(ball))) == parts(ball)
        assert not long_solve._unpacked(long_solve._packed(arb(1, "inf"))).is_finite()


@pytest.mark.parametrize(("size", "threads"), [(5, 1), (30, 2)])
def test_a_child_gives_the_ball_that_this_process_would(size, threads, monkeypatch):
    monkeypatch.setattr(long_solve, "imspe", None)
    monkeypatch.setattr(ctx, "threads", threads)
    with working(256):
        here = algebra.imspe(*matrices(size))
        assert here.rel_accuracy_bits() > 100
        assert parts(long_solve.stoppable_imspe(*matrices(size))) == parts(here)


def test_a_solve_that_needs_more_precision_has_no_finite_ball():
    with working(64):
        assert not long_solve.stoppable_imspe(arb_mat(2, 2), arb_mat(2, 2)).is_finite()


@pytest.mark.parametrize(("name", "value"), [("executable", "no-such-python"), ("path", [])])
def test_without_a_working_child_the_solve_is_done_here(name, value, monkeypatch):
    import imspe_sym.jobs.child  # noqa: F401  (while it can be found)

    with working(128), monkeypatch.context() as patch:
        here = algebra.imspe(*matrices(4))
        patch.setattr(sys, name, value)
        found = long_solve.stoppable_imspe(*matrices(4))
    assert parts(found) == parts(here)


@pytest.mark.parametrize("error", [KeyboardInterrupt, TimeoutError])
def test_a_watcher_s_error_stops_the_solve_and_its_processes(error):
    before, started = set(psutil.Process().children(recursive=True)), set()

    def stop(*_):
        started.update(set(psutil.Process().children(recursive=True)) - before)
        raise error

    with working(128), progress.watching(stop), progress.one_value(), pytest.raises(error):
        long_solve.stoppable_imspe(*matrices(4))
    assert started
    assert not any(process.is_running() for process in started)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_solver_outlives_its_parent(name):
    command = [sys.executable, "-c", LONG_SOLVE]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        for _ in range(5):
            assert parent.stdout.readline()
        guard, solver = psutil.Process(parent.pid).children(recursive=True)
        os.kill(parent.pid, getattr(signal, name))
        try:
            solver.wait(30)
        finally:
            for process in solver, guard:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
    assert parent.returncode == -getattr(signal, name)


@pytest.mark.skipif(sys.platform != "linux", reason="it registers the handler with glibc")
def test_neither_a_long_solve_nor_a_pool_runs_the_fork_handlers():
    assert subprocess.run([sys.executable, "-c", NO_FORK], check=False).returncode == 0
