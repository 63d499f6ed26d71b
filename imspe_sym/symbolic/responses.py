"""What a design's responses observe in the limit δ → 0+, in exact arithmetic.

The mean is v(x)ᵀL⁻¹y. With L reduced by a basis on the left and one on the right, v(x) takes the
left one and y the right one. So twins give their responses' mean, and the difference over δ.
"""

from collections.abc import Mapping
from fractions import Fraction

from imspe_sym.problem.cells import ZERO, Cell
from imspe_sym.problem.design import Row
from imspe_sym.problem.display import row_numbers
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option
from imspe_sym.problem.trends import trend_size
from imspe_sym.symbolic.polynomials import dot, from_cell, independent_in_delta, to_cell
from imspe_sym.symbolic.reduction import Block, System, trend_values

_NOISE = "That is noise: give the model a nugget, or fit one."


def reduced_responses(system: System, responses: Mapping[int, Cell]) -> list[Fraction]:
    """One value for each row of the reduced L, from the response of each observed row."""
    _require_consistent(system, responses)
    values = [ZERO] * trend_size(system.model.trend, system.model.dim)
    values += [responses[i].constant for i in system.still]
    for block in system.blocks:
        values += _reduced(block, [responses[i] for i in block.indices])
    _note_surprises(system, responses)
    return values


def _note_surprises(system: System, responses: Mapping[int, Cell]) -> None:
    """Give notice of terms in δ with no effect, and of missing ones that imply a slope of 0."""
    deepest = {block.indices: max(block.right_poles) for block in system.blocks}
    if not any(deepest.values()) and any(y.has_delta for y in responses.values()):
        notice(
            "The responses' terms in δ have no effect in the limit. Slopes are observed only by "
            "twins, with no nugget, and with a kernel other than exponential."
        )
    short = [
        rows
        for rows, pole in deepest.items()
        if all(len(responses[i].coefficients) <= pole for i in rows)
    ]
    if short:
        pole = deepest[short[0]]
        term, what = ("δ", "slope") if pole == 1 else (f"δ^{pole}", "derivative")
        more = f" (and {counted(len(short) - 1, 'more cluster')})" if len(short) > 1 else ""
        notice(
            f"Rows {row_numbers(short[0])}{more} meet, and their responses have no term in {term}. "
            f"That states a {what} of exactly 0. If it is unknown, leave out a row."
        )


def _reduced(block: Block, responses: list[Cell]) -> list[Fraction]:
    polynomials = [from_cell(y) for y in responses]
    sums = [to_cell(dot(weights, polynomials)) for weights in block.basis.weights]
    rows, deepest = f"Rows {row_numbers(block.indices)}", max(block.right_poles)
    # The left poles show a jump even where the process is too rough for it to leave a pole.
    if any(pole and y.constant for y, pole in zip(sums, block.basis.poles, strict=True)):
        raise InputError(
            f"{rows} meet at δ = 0 but their responses do not, which no continuous function "
            "allows. For a slope, write the responses with δ, such as 2+0.3*δ and 2-0.3*δ. If "
            "the difference is noise, give the model a nugget."
        )
    pairs = list(zip(sums, block.right_poles, strict=True))
    if any(any(y.coefficients[:pole]) for y, pole in pairs):
        raise InputError(
            f"{rows} meet at δ = 0, but no smooth function has their responses, so the mean has a "
            f"pole there. Give one function's Taylor series along each row, up to δ^{deepest}, or "
            f"a finite δ with {option('delta')}."
        )
    return [y.coefficient(pole) for y, pole in pairs]


def _require_consistent(system: System, responses: Mapping[int, Cell]) -> None:
    """A row that was left out as saying nothing new must have the response that others imply."""
    model, rows = system.model, system.rows
    if len(system.still) + len(system.moving) == len(responses):
        return
    first: dict[Row, int] = {}
    pairs = [
        (first.setdefault(tuple(rows[i][k] for k in model.active), i), i)
        for i in responses
        if model.noise.is_exact(i)
    ]
    pairs = [(j, i) for j, i in pairs if j != i]
    # Between two such rows the process does not change, so only the trend can.
    ends = [[(*trend_values(rows[i], model), from_cell(responses[i])) for i in p] for p in pairs]
    changes = [[x - y for x, y in zip(*pair, strict=True)] for pair in ends]
    explained = independent_in_delta([change[:-1] for change in changes])
    for k in independent_in_delta(changes):
        if k not in explained:
            j, i = pairs[k]
            cause = "are the same point" if rows[i] == rows[j] else "differ only where θ = 0"
            beyond = ", beyond what the trend explains" if rows[i] != rows[j] and explained else ""
            raise InputError(
                f"Rows {j + 1} and {i + 1} {cause}, but their responses differ{beyond}. {_NOISE}"
            )
