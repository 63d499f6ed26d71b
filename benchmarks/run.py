"""``make bench``: every comparison in one run, as the Markdown tables of docs/performance.md.

Name parts to run only those: ``python -m benchmarks.run values growth``.
"""

import os
import platform
import sys

from benchmarks import estimates, fits, floors, growth, plans, searches, values

RATIOS = {"values": values, "estimates": estimates, "searches": searches}


def duration(seconds):
    scale, unit = next(
        (pair for pair in [(1, "s"), (1e-3, "ms")] if seconds >= pair[0]), (1e-6, "µs")
    )
    return f"{seconds / scale:.3g} {unit}"


def ratio(speedup, is_allowance):
    return f"{1 / speedup:.2f}× the time" if is_allowance else f"{speedup:.1f}× faster"


def ratio_lines(modules):
    yield "| work | against | ours | theirs | ratio | target |"
    yield "|---|---|---|---|---|---|"
    for row in (row for module in modules for row in module.rows()):
        is_allowance = row.target < 1
        target = f"within {1 / row.target:g}×" if is_allowance else f"{row.target:g}×"
        cells = [row.work, row.against, duration(row.ours_seconds), duration(row.peer_seconds)]
        cells += [ratio(row.speedup, is_allowance), target + ("" if row.met else ", missed")]
        yield f"| {' | '.join(cells)} |"


def main():
    everything = [*RATIOS, "gains", "plans", "fits", "floors", "growth"]
    parts = sys.argv[1:] or everything
    if unknown := set(parts) - set(everything):
        sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join(everything)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    modules = [RATIOS[part] for part in parts if part in RATIOS]
    tables = [ratio_lines(modules)] if modules else []
    tables += [searches.gain_lines()] if "gains" in parts else []
    tables += [plans.lines()] if "plans" in parts else []
    tables += [fits.lines()] if "fits" in parts else []
    tables += [floors.lines()] if "floors" in parts else []
    tables += [growth.lines()] if "growth" in parts else []
    for table in tables:
        print()
        for line in table:
            print(line, flush=True)


if __name__ == "__main__":
    main()
