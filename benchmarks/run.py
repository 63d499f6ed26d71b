"""``make bench``: every comparison in one run, as the Markdown tables of docs/performance.md.

Name parts, or single rows, to run only those: ``python -m benchmarks.run growth flint-100``.
"""

import os
import platform
import sys

from benchmarks import emulators, estimates, fits, floors, growth, plans, regions, searches, values

RATIOS = {"values": values, "estimates": estimates, "searches": searches}
EMULATORS = {
    "emulators": emulators.lines,
    "slopes": emulators.slope_lines,
    "batches": emulators.plan_lines,
}
ROWS = {name: row for module in RATIOS.values() for name, row in module.ROWS.items()}


def duration(seconds):
    scale, unit = next(
        (pair for pair in [(1, "s"), (1e-3, "ms")] if seconds >= pair[0]), (1e-6, "µs")
    )
    return f"{seconds / scale:.3g} {unit}"


def ratio(speedup, is_allowance):
    return f"{1 / speedup:.2f}× the time" if is_allowance else f"{speedup:.1f}× faster"


def ratio_lines(names):
    yield "| work | against | ours | theirs | ratio | target |"
    yield "|---|---|---|---|---|---|"
    for row in (ROWS[name]() for name in names):
        is_allowance = (row.target or row.speedup) < 1
        target = ""
        if row.target:
            target = f"within {1 / row.target:g}×" if is_allowance else f"{row.target:g}×"
            target += "" if row.met else ", missed"
        cells = [row.work, row.against, duration(row.ours_seconds), duration(row.peer_seconds)]
        cells += [ratio(row.speedup, is_allowance), target]
        yield f"| {' | '.join(cells)} |"


def main():
    everything = [*RATIOS, "gains", "plans", "fits", *EMULATORS, "floors", "regions", "growth"]
    parts = sys.argv[1:] or everything
    known = [*everything, *ROWS, "limit"]
    if unknown := set(parts) - set(known):
        sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join(known)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    names = [name for part in parts if part in RATIOS for name in RATIOS[part].ROWS]
    names += [part for part in parts if part in ROWS]
    tables = [ratio_lines(names)] if names else []
    tables += [searches.gain_lines()] if "gains" in parts else []
    tables += [plans.lines()] if "plans" in parts else []
    tables += [fits.lines()] if "fits" in parts else []
    tables += [lines() for part, lines in EMULATORS.items() if part in parts]
    tables += [floors.lines()] if "floors" in parts else []
    tables += [regions.lines()] if "regions" in parts else []
    tables += [growth.lines()] if "growth" in parts else []
    tables += [growth.lines(growth.LIMIT)] if "limit" in parts else []
    for table in tables:
        print()
        for line in table:
            print(line, flush=True)


if __name__ == "__main__":
    main()
