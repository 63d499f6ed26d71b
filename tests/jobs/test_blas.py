import os
import threading
from contextlib import ExitStack

import pytest
import scipy.linalg  # noqa: F401  (it loads a BLAS)
from threadpoolctl import ThreadpoolController

from imspe_sym.jobs.blas import one_blas_thread
from imspe_sym.jobs.local import local_pool
from imspe_sym.jobs.threads import Task, finish


def counts():
    return {library["num_threads"] for library in ThreadpoolController().info()}


@pytest.fixture
def three_threads():
    """Set from a thread that ends, as an environment variable would have set it."""
    blas = ThreadpoolController().select(threading_layer="pthreads")
    if not blas.lib_controllers:
        pytest.skip("no BLAS here has one limit for the whole process")
    limiters = []
    finish([Task(lambda: limiters.append(blas.limit(limits=3)))])
    yield lambda: {library["num_threads"] for library in blas.info()}
    finish([Task(limiters[0].restore_original_limits)])


def test_the_limit_lasts_until_the_last_of_overlapping_blocks_ends(three_threads):
    entered, first_left, seen = threading.Event(), threading.Event(), []

    def second():
        with one_blas_thread():
            entered.set()
            first_left.wait()
            seen.append(counts())

    with one_blas_thread():
        task = Task(second)
        entered.wait()
    first_left.set()
    finish([task])
    assert seen == [{1}]
    assert three_threads() == {3}


def test_an_error_in_nested_blocks_restores_the_limit(three_threads):
    with pytest.raises(KeyboardInterrupt), one_blas_thread(), one_blas_thread():
        raise KeyboardInterrupt
    assert three_threads() == {3}


def test_a_caller_s_own_limit_is_lowered_and_comes_back(three_threads):
    with ExitStack() as stack:
        stack.enter_context(ThreadpoolController().limit(limits=2))
        with one_blas_thread():
            assert counts() == {1}
        assert three_threads() == {2}
    assert three_threads() == {3}


def test_workers_limit_apple_s_blas_which_only_reads_its_variable():
    with local_pool(1) as pool:
        assert pool._executor.submit(os.getenv, "VECLIB_MAXIMUM_THREADS").result() == "1"
