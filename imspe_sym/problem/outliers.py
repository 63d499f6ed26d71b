"""Responses that are so far from the others that they may be codes for failure, or slips."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.responses import Runs, rows_text

_FEWEST_OTHERS = 5
_FAR = 20  # times the range of the others
_NINES = re.compile(r"-?999+(\.9+)?")


def outlier_notes(runs: Runs) -> Iterator[str]:
    """A note that names the far responses, if there are any."""
    finished = runs.rows()
    values = [y.constant for y in runs.responses if isinstance(y, Cell)]
    if far := far_rows(values):
        others = [y for i, y in enumerate(values) if i not in far]
        shown = ", ".join(dict.fromkeys(_short(values[i]) for i in far[:8]))
        yield (
            f"The response is {shown} in {rows_text([finished[i] for i in far])}, far from the "
            f"others, which lie from {_short(min(others))} to {_short(max(others))}. That can "
            'ruin the model. If it stands for a run that failed, write "failed" instead.'
        )


def far_rows(values: Sequence[Fraction]) -> list[int]:
    """The indices of the values that stand far below or above all the others."""
    distinct = sorted(set(values))
    # Codes such as −9999 and 1e30 may both occur, so up to two values are tried at each end.
    for below, above in sorted(product(range(3), repeat=2), key=sum, reverse=True):
        others = distinct[below : max(len(distinct) - above, 0)]
        ends = distinct[:below] + distinct[len(distinct) - above :]
        if len(others) > 1 and all(_is_far(y, others) for y in ends):
            return [i for i, y in enumerate(values) if y in ends]
    return []


def _is_far(value: Fraction, others: Sequence[Fraction]) -> bool:
    """``others`` are distinct and sorted. A value such as −9999 needs less of a gap."""
    low, high = others[0], others[-1]
    gap = max(low - value, value - high)
    if _NINES.fullmatch(exact_text(value)):
        return value < 0 <= low or gap > max(high - low, abs(value) / 4)
    if low * value > 0 and high * value > 0:
        # A response that spans decades has wide gaps at its top, but not on a log scale.
        sizes = sorted([abs(low), abs(high)])
        if abs(value) > sizes[1] and abs(value) / sizes[1] < sizes[1] / sizes[0]:
            return False
    return len(others) >= _FEWEST_OTHERS and gap > _FAR * (high - low)


def _short(value: Fraction) -> str:
    return exact_text(rounded(value, 7))
