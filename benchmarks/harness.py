"""Timing two programs side by side. Run the benchmarks with ``python -m benchmarks.run``."""

import time
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Row:
    """One comparison. The target is a least speed-up; below 1 it allows us to be the slower."""

    work: str
    against: str
    ours_seconds: float
    peer_seconds: float
    target: float | None

    @property
    def speedup(self):
        return self.peer_seconds / self.ours_seconds

    @property
    def met(self):
        return self.speedup >= self.target


def seconds(function, *arguments):
    started = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - started


def side_by_side(ours, peer, inputs, rounds=5):
    """The median seconds of one call of each function.

    The first input warms both up, and every other is new to both. The two take turns, a share of
    the inputs at a time, so that a change in the machine's speed falls on both alike.
    """
    first, *rest = inputs
    times = {ours: [], peer: []}
    for function in times:
        function(first)
    for start in range(rounds):
        for function, measured in times.items():
            measured += [seconds(function, item) for item in rest[start::rounds]]
    return median(times[ours]), median(times[peer])
