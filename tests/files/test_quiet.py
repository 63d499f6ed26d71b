"""Silencing the readers' warnings under threads."""

import warnings
from threading import Event, Thread

from imspe_sym.files.quiet import ignoring_warnings


def test_overlapping_uses_leave_the_filters_as_they_were():
    before = list(warnings.filters)
    entered, first_left = Event(), Event()

    def second():
        with ignoring_warnings("second"):
            entered.set()
            first_left.wait()

    thread = Thread(target=second)
    with ignoring_warnings("first"):
        thread.start()
        entered.wait(0.1)  # Without a lock it enters now, and later restores the first's filters.
    first_left.set()
    thread.join()
    assert warnings.filters == before
