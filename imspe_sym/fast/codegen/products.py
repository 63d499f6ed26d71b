"""Matrix products in any kind of number, blocked for the cache and cut into pieces for threads.

Each entry is summed in the same order however the pieces are shared out.
"""

from typing import Any

from imspe_sym.fast.codegen.layout import LANES, PANEL
from imspe_sym.fast.codegen.simd import call_back, filled, fma, integers_at, spread, words_of
from imspe_sym.fast.codegen.stages import compiled

_ROWS = 32  # of one piece


@compiled
def add_product(
    memory: Any, job: Any, product: int, first: int, second: int, depth: int, width: int
) -> None:
    """Store ``width`` columns of firstᵀ·second, for factors of ``depth`` rows.

    With a width of 0, add its lower triangle to what is there.
    """
    task, pieces = integers_at(job.task), -(-(job.n + job.terms) // _ROWS)
    task[0], task[1], task[2], task[3] = words_of(memory), product, first, second
    task[4], task[5], task[6] = depth, width, pieces
    if job.team:
        call_back(memory, job.team, pieces, depth)
    else:
        for piece in range(pieces):
            do_piece(memory, job, piece)


@compiled
def task_words(job: Any) -> Any:
    """The number of words of the numbers in the product that is under way."""
    return integers_at(job.task)[0]


@compiled
def do_piece(memory: Any, job: Any, piece: int) -> None:
    """Four rows go at a time, to keep the multipliers busy."""
    task, stride = integers_at(job.task), job.stride
    product, first, second, depth, width = task[1], task[2], task[3], task[4], task[5]
    top = (task[6] - 1 - piece) * _ROWS  # The long rows of a triangle come first.
    bottom = min(top + _ROWS, job.n + job.terms)
    for start in range(0, depth, PANEL):
        for j in range(0, width if width else bottom, LANES):
            for i in range(top if width else max(top, j), bottom, 4):
                at = product + i * stride + j
                sum0 = sum1 = sum2 = sum3 = filled(memory, 0.0)
                if start or not width:
                    sum0, sum1 = memory[at], memory[at + stride]
                    sum2, sum3 = memory[at + 2 * stride], memory[at + 3 * stride]
                for k in range(start, min(start + PANEL, depth)):
                    entries, row = memory[second + k * stride + j], first + k * stride + i
                    sum0 = fma(spread(memory, row), entries, sum0)
                    sum1 = fma(spread(memory, row + 1), entries, sum1)
                    sum2 = fma(spread(memory, row + 2), entries, sum2)
                    sum3 = fma(spread(memory, row + 3), entries, sum3)
                memory[at], memory[at + stride] = sum0, sum1
                memory[at + 2 * stride], memory[at + 3 * stride] = sum2, sum3
