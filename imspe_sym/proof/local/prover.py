"""From a design as typed to a verdict."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, combinations
from operator import add
from typing import Any

from imspe_sym.analysis.expansion import expand
from imspe_sym.analysis.series.coefficients import Effect
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.optimisation import coded_box
from imspe_sym.problem import limits
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.coding import code, code_model, decode
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.design import Design, DesignLike, as_design, column_names, require_one_order
from imspe_sym.problem.errors import InputError, UndecidedError, counted, excerpt
from imspe_sym.problem.model import Model, space_for
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.numbers import is_sequence
from imspe_sym.proof.local import obstacles, statement
from imspe_sym.proof.local.boxes import Stationary, examine
from imspe_sym.proof.local.newton import REACH, Candidate, LocalTask, descent, newton, separated
from imspe_sym.proof.local.relevance import require_relevant
from imspe_sym.proof.local.result import LocalProblem, LocalProof
from imspe_sym.proof.local.witness import along, better, parted
from imspe_sym.proof.verdict import Verdict

_NUDGE = Fraction(1, 10**12)
_ROUNDING = Fraction(1, 100)
"""The ``LocalTask.distance`` that rounding a design to three decimals can explain."""


def prove_local(
    design: DesignLike, model: Model, *, fixed: DesignLike = (), digits: int = 20
) -> LocalProof:
    """Refine an approximate design, and prove or disprove that it is a strict local minimum.

    At such a minimum, every small move of the points raises IMSPE. ``proved`` is about the minimum
    that refining reaches, ``moved`` away from the design. ``disproved`` is about the design exactly
    as given.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row. Twins, two points that meet, are written as ``"δ"`` and ``"-δ"``.
    model : Model
        The Gaussian process and its domain, with no keyword from ``over`` on.
    fixed : list of int, or a design
        The rows that do not move: their indices from 0, or a design that holds them.
    digits : int
        Significant digits of the certified values.

    Returns
    -------
    LocalProof
        With ``.verdict``, ``.reason``, ``.design`` and ``.imspe``. What cannot be decided is a
        result with the verdict ``undecided``, and no error.

    Raises
    ------
    InputError
        If ``evaluate`` would refuse the design, the model is not covered, or ``fixed`` names rows
        that the design lacks, or all that it has.

    Examples
    --------
    >>> import imspe_sym as im
    >>> proof = im.prove_local([-0.548, 0.548], im.Model(theta=1), digits=6)
    >>> print(proof.verdict, proof.imspe)
    proved 0.104338
    """
    design = as_design(design)
    model = covered(model, "A local proof").for_factors(design.dim)
    problem = LocalProblem(design, model, _fixed_rows(design, fixed), limits.digits_of(digits))
    given = None
    try:
        space_for(design, model).require_inside(design)
        obstacles.require_small(design, problem.fixed)
        given = _given_imspe(problem)
        with collect_notices():  # Those that concern the user's own design have been given.
            return _decide(problem, given)
    except UndecidedError as error:
        return LocalProof(problem, Verdict.UNDECIDED, str(error), design, given, given)


def _fixed_rows(design: Design, fixed: Any) -> tuple[int, ...]:
    if not is_sequence(fixed):
        raise InputError(f"fixed must be a list of row indices or a design, not {excerpt(fixed)}.")
    require_one_order([design.names, column_names(fixed)])
    items = as_design(fixed).rows if hasattr(fixed, "columns") else list(fixed)
    rows: set[int] = set()
    if any(map(is_sequence, items)):
        for n, row in enumerate(as_design(items).rows, 1):
            found = (i for i, own in enumerate(design.rows) if own == row and i not in rows)
            if (index := next(found, None)) is None:
                raise InputError(
                    f"Fixed point {n} is not a row of the design. The design must hold all its "
                    "points, the fixed ones too, with the same digits."
                )
            rows.add(index)
    else:
        rows = {limits.whole_number(i, "A fixed row's index", 0) for i in items}
    if rows and max(rows) >= design.n:
        raise InputError(
            f"A fixed row is past the end of the design, which has {counted(design.n, 'row')}."
        )
    if len(rows) == design.n:
        raise InputError("Every row is fixed, so there is nothing to prove. Leave a row free.")
    return tuple(sorted(rows))


def _given_imspe(problem: LocalProblem) -> Ball:
    try:
        return evaluate(problem.design, problem.model, digits=problem.digits)
    except UndecidedError:
        Chart.around(problem.design)  # A cluster that has no chart is the reason that matters here.
        raise


def _decide(problem: LocalProblem, given: Ball) -> LocalProof:
    design, model = problem.design, problem.model
    # With a nugget, points that meet are replicates, and IMSPE is smooth in their own coordinates.
    coded_model = code_model(model, design.dim)
    coded = code(design.at(0) if coded_model.noise.replicates else design, model)
    start = Candidate(*Chart.around(coded, problem.fixed))
    task = LocalTask(start, coded_model, max(problem.digits, statement.LEAST_DIGITS))
    try:
        obstacles.require_covered(task)
        found = _nearest(task, given)
    except UndecidedError:
        if disproof := _by_separating(problem, start, given):
            return disproof
        raise
    if found is None:
        raise UndecidedError(obstacles.diagnosis(task) or obstacles.far())
    evidence = statement.evidence(found, task, model, problem.digits)
    if found.downhill is None:
        minimum = statement.rounded_design(found, model, task.digits)
        reason = statement.minimum_reason(found)
        if task.distance(found.candidate) > _ROUNDING:
            reason += f" {statement.displacement(evidence['moved'], evidence['turned'])}"
        value = evidence["stationary_imspe"]
        return LocalProof(problem, Verdict.PROVED, reason, minimum, value, given, **evidence)
    digits = max(task.digits, found.candidate.bits // 8)
    targets = [evaluate(design, model, digits=digits), Ball.from_arb(found.value, digits)]
    # A design that is already downhill of the saddle may be beaten only by going on from it.
    tries = chain(along(found.candidate, found.downhill), descent(task, start))
    witness = better((x for x in tries if task.distance(x) <= 1), model, targets, digits)
    if witness is None:
        raise UndecidedError("Refining found a saddle, but no better design to serve as a witness.")
    reason = statement.saddle_reason(found, found.downhill)
    value = witness.imspe.shortened(problem.digits)
    return LocalProof(problem, Verdict.DISPROVED, reason, witness.design, value, given, **evidence)


def _nearest(task: LocalTask, given: Ball) -> Stationary | None:
    """The nearest stationary point that bears on the design. Refining stops at a minimum."""
    found: list[Stationary] = []
    obstacle = None
    for start in _starts(task):
        try:
            if point := _enclosed(task, start):
                require_relevant(point, task, _paired(task) or task.start, given)
        except UndecidedError as error:
            point, obstacle = None, error
        if point is not None:
            found.append(point)
            if point.downhill is None or task.distance(point.candidate) < _ROUNDING:
                break
    if obstacle and not found:
        raise UndecidedError(obstacles.diagnosis(task) or str(obstacle))
    return min(found, key=lambda point: task.distance(point.candidate), default=None)


def _starts(task: LocalTask) -> Iterator[Candidate]:
    """The design itself, with close points as twins and without; then where descent takes it."""
    start = task.start
    if obstacles.has_kinks(task.model):
        # Shared coordinates have no Hessian, so Newton's method must start to one side of them.
        steps = ((a + 1) * _NUDGE * (1 - x * x) for a, x in enumerate(start.point))
        start = Candidate(start.chart, tuple(map(add, start.point, steps)))
    starts = [paired, start] if (paired := _paired(task)) else [start]
    yield from starts
    for start in starts:
        yield from list(descent(task, start))[-1:]


def _paired(task: LocalTask) -> Candidate | None:
    """The design as given, in a chart that takes its close points for twins, if it has any."""
    start = task.start
    if obstacles.has_smooth_twins(task.model) and (pairs := _close_pairs(start)):
        return Candidate(*Chart.around(start.design, start.chart.fixed, pairs))
    return None


def _close_pairs(start: Candidate) -> list[tuple[int, int]]:
    """The pairs of plain points that refining could bring together, closest first."""
    points = start.design.points()
    single = {point.row for point in start.chart.singles}
    gaps = ((obstacles.gap(points[i], points[j]), i, j) for i, j in combinations(sorted(single), 2))
    pairs = []
    for _, i, j in sorted(gap for gap in gaps if gap[0] <= REACH):
        if {i, j} <= single and not {i, j} <= start.chart.fixed:
            pairs.append((i, j))
            single -= {i, j}
    return pairs


def _enclosed(task: LocalTask, start: Candidate) -> Stationary | None:
    for candidate in newton(task, start):
        if task.distance(candidate) > 1:
            break
        if apart := separated(candidate):
            return _enclosed(task, apart) if coded_box.holds(apart.chart, apart.point) else None
        if found := examine(candidate, task.model):
            return found
    return None


def _by_separating(problem: LocalProblem, start: Candidate, given: Ball) -> LocalProof | None:
    """A disproof that needs no Hessian, if the series in δ shows that separating twins helps."""
    chart, model = start.chart, problem.model
    fixed_cells = (cell for i in chart.fixed for cell in start.design.rows[i])
    if not chart.twins or any(cell.has_delta for cell in fixed_cells):
        return None
    if not coded_box.holds(chart, start.point):
        return None
    if expand(decode(start.design, model), model, order=0).separation is not Effect.HELPS:
        return None
    digits = 2 * max(problem.digits, statement.LEAST_DIGITS)
    witness = better(parted(start), model, [evaluate(problem.design, model, digits=digits)], digits)
    if witness is None:
        return None
    reason = (
        "The design is not a local minimum: a series in δ shows that separating its twins "
        "lowers IMSPE, however small δ is. The witness is a better design nearby."
    )
    value = witness.imspe.shortened(problem.digits)
    return LocalProof(problem, Verdict.DISPROVED, reason, witness.design, value, given)
