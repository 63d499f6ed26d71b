"""How time and memory grow with N, D and the size of a batch. Each size gets a fresh process."""

import json
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

import imspe_sym as im
from benchmarks.harness import seconds

SHAPES = [(125, 10), (250, 10), (500, 10), (1000, 10), (100, 25), (100, 50), (100, 100)]
BATCHES = [(10**5, 4, 2), (10**6, 4, 2), (4 * 10**6, 4, 2)]
CASES = {"evaluate": SHAPES, "estimate": SHAPES + BATCHES, "enclose": BATCHES[:2]}
LIMIT = {"evaluate": [(5000, 10)]}
DIGITS = 6


def peak_megabytes():
    """Linux only. ``getrusage`` would report the parent's peak, which a child inherits."""
    return int(re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[1]) / 2**10


def measure_here(path, shape):
    function, model = getattr(im, path), im.Model(0.5)
    function = partial(function, digits=DIGITS) if path == "evaluate" else function
    rng = np.random.default_rng(0)
    function(rng.uniform(-1, 1, [min(size, 100) for size in shape]), model)
    points = rng.uniform(-1, 1, shape)
    before = peak_megabytes()
    return seconds(function, points, model), peak_megabytes() - before, peak_megabytes()


def measure(path, shape):
    """Seconds, the rise in peak memory during the call, and the process's peak, in megabytes."""
    command = [sys.executable, "-m", "benchmarks.growth", path, *map(str, shape)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def lines(cases=CASES):
    yield "| call | shape | seconds | memory added, MB | peak of the process, MB |"
    yield "|---|---|---|---|---|"
    for path, shapes in cases.items():
        for shape in shapes:
            time, added, peak = measure(path, shape)
            size = " × ".join(f"{n:,}" for n in shape)
            yield f"| `{path}` | {size} | {time:.3g} | {added:.0f} | {peak:.0f} |"


if __name__ == "__main__":
    print(json.dumps(measure_here(sys.argv[1], [int(size) for size in sys.argv[2:]])))
