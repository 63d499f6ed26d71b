"""One thread for BLAS, whose last bits, and so a search's path, depend on how many it has."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from imspe_sym.jobs.threads import Task, finish

_lock = threading.Lock()
_open_blocks: set[object] = set()
_former_counts: list[tuple[Any, int]] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit the loaded BLAS and OpenMP libraries. Blocks may nest, and overlap in several threads.

    Some libraries have one limit for the whole process. That limit holds until the last block
    ends. Others have a limit for each thread, which the block sets and restores for its own.
    """
    from threadpoolctl import ThreadpoolController

    controller, block = ThreadpoolController(), object()
    libraries = controller.lib_controllers
    # A short-lived thread reaches only the limits of the whole process. It also leaves them
    # free: threadpoolctl lets no other thread change OpenBLAS while the one that did so lives.
    try:
        with _lock:
            _open_blocks.add(block)
        finish([Task(lambda: _update_process_limits(libraries))])
        unlimited = [library.filepath for library in libraries if library.num_threads != 1]
        with controller.select(filepath=unlimited).limit(limits=1):
            yield
    finally:
        with _lock:
            _open_blocks.discard(block)
        finish([Task(lambda: _update_process_limits(libraries))])


def _update_process_limits(libraries: list[Any]) -> None:
    """Limit these libraries if any block is open, and otherwise restore all that were limited."""
    with _lock:
        if _open_blocks:
            for library in libraries:
                if (count := library.num_threads) != 1:
                    library.set_num_threads(1)
                    if library.num_threads == 1:
                        _former_counts.append((library, count))
        else:
            while _former_counts:
                library, count = _former_counts.pop()
                library.set_num_threads(count)
