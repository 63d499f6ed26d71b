"""An estimate for a design that is checked and coded exactly, as ``evaluate`` does it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from imspe_sym.fast.codegen.layout import TWO_WORDS
from imspe_sym.fast.evaluator import TOLERANCE, Answer, evaluator_for, fits
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.tables import double_double
from imspe_sym.problem.coding import CodedModel, code_model
from imspe_sym.problem.design import Design, Row
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model, model_for, space_for, space_of


def estimate_exact_input(design: Design, model: Model, delta: Fraction, request: int) -> Answer:
    """The estimate. If L is singular, a repeated row is left out or the trend is refused."""
    design.require_numbers()
    model = model_for(design, model)
    space, coded_model = space_for(design, model), code_model(model, design.dim)
    if design.has_delta:
        if not delta:
            _require_no_cluster(design, coded_model)
        design = design.at(delta)
    space.require_inside(design)
    rows = space.code(design).rows
    answer = None
    if fits((design.n, design.dim), model):
        answer = _run(rows, range(design.n), model, request)
        if answer[1] < math.inf:
            return answer
    from imspe_sym.symbolic.reduction import reduce_design  # SymPy is slow to import.

    system = reduce_design(rows, coded_model)
    if system.is_exactly_zero:
        return 0.0, 0.0, np.zeros((design.n, design.dim)) if request else None
    if answer is None or len(system.still) < design.n:
        value, error, slopes = _run(rows, system.still, model, request)
        # Rounding a logarithm can merge two points that differ, and that observe a slope.
        is_blurred = len(set(rows)) < len(set(design.rows))
        return value, math.inf if is_blurred else error, slopes
    return answer


def _run(rows: Sequence[Row], kept: Sequence[int], model: Model, request: int) -> Answer:
    """The estimate for some of the coded rows. The gradient is 0 in the others."""
    pairs = np.array([[double_double(cell.constant) for cell in rows[i]] for i in kept])
    if model.noise and len(kept) < len(rows):
        model = model.replace(noise=[model.noise[i] for i in kept])
    value, error, slopes = _answer(np.moveaxis(pairs, 2, 0), model, request)
    if slopes is None:
        return value, error, None
    gradient = np.zeros((len(rows), len(rows[0])))
    own = space_of(model, len(rows[0])).scales
    scales = [
        [double_double(scale.slope(x))[0] for scale, x in zip(own, rows[i], strict=True)]
        for i in (kept if model.log else kept[:1])
    ]
    with np.errstate(over="ignore"):  # In a tiny domain, a slope may be too large for a float.
        gradient[list(kept)] = slopes * np.where(slopes == 0, 0.0, scales)
    return value, error, gradient


def _answer(words: Floats, model: Model, request: int) -> Answer:
    """The estimate for coded points in double-double, with the two words on the first axis."""
    _, n, dim = words.shape
    if not (coded := code_model(model, dim)).has_machine_code:
        from imspe_sym.fast.arrays import means  # SymPy is slow to import.
        from imspe_sym.fast.arrays.double_double import DoubleDouble

        return means.estimate(coded, DoubleDouble(*words), TOLERANCE, bool(request))
    evaluator = evaluator_for(model, n, dim, coded=True)
    answer = evaluator.one(words.tobytes(), request | TWO_WORDS)
    evaluator.release()
    return answer


def _require_no_cluster(design: Design, model: CodedModel) -> None:
    """Refuse exact rows that differ in δ and, as far as the kernel can see, meet at δ = 0."""
    first: dict[tuple[Fraction, ...], tuple[int, Any]] = {}
    for i, row in enumerate(design.rows, 1):
        if not model.noise.is_exact(i - 1):
            continue
        motion = [cell.coefficients[1:] for cell in row]
        other, theirs = first.setdefault(tuple(row[k].constant for k in model.active), (i, motion))
        if motion != theirs:
            raise InputError(
                f"Rows {other} and {i} meet at δ = 0, and estimate cannot take that limit. Give a "
                "small δ, such as delta=1e-5, or use evaluate."
            )
