"""Why a design is beyond the prover. Each check raises ``UndecidedError`` with the reason."""

from fractions import Fraction
from itertools import combinations

from imspe_sym.optimisation import coded_box
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.spelling import on_command_line, option
from imspe_sym.proof.local.newton import REACH, TURN, LocalTask
from imspe_sym.proof.local.statement import rows_text
from imspe_sym.symbolic.kernels import kernel_named

MOST_COORDINATES = 500
MOST_POINTS = 300

_TIED = Fraction(1, 200)
_CROWDED = Fraction(1, 100)


def has_smooth_twins(model: CodedModel) -> bool:
    """A Hessian in a twin's separation takes two derivatives of the process."""
    smoothness = kernel_named(model.kernel).smoothness
    return not model.noise.replicates and (smoothness is None or smoothness >= 2)


def has_kinks(model: CodedModel) -> bool:
    """Whether IMSPE has no derivative where two points share a coordinate."""
    return kernel_named(model.kernel).smoothness == 0


def require_small(design: Design, fixed: tuple[int, ...]) -> None:
    size = (design.n - len(fixed)) * design.dim
    if size > MOST_COORDINATES or design.n > MOST_POINTS:
        raise UndecidedError(
            f"The design has {design.n:,} points and {size:,} degrees of freedom, and the prover's "
            f"limits are {MOST_POINTS} and {MOST_COORDINATES}."
        )


def require_covered(task: LocalTask) -> None:
    chart, model, rows = task.start.chart, task.model, task.start.design.rows
    if not coded_box.holds(chart, task.start.point):
        raise UndecidedError(
            "A free point is outside the domain, and the proof is over designs within it. "
            "Hold that point fixed, or widen the domain."
        )
    if model.is_flat:
        raise UndecidedError(
            "Any minimum is degenerate: θ is 0 in every factor, so IMSPE does not depend on where "
            "the points are."
        )
    if len(model.seen) < model.dim:
        idle = next(k for k in range(model.dim) if k not in model.active)
        raise UndecidedError(
            f"Any minimum is degenerate: θ is 0 in factor {idle + 1}, so IMSPE does not depend "
            "on it. Leave that column out."
        )
    if model.noise.replicates:
        return
    for pair in combinations(range(len(rows)), 2):
        if rows[pair[0]] == rows[pair[1]] and not chart.fixed.issuperset(pair):
            raise UndecidedError(
                f"{rows_text(pair)} are the same point, where IMSPE is not continuous. For twins, "
                "give their direction with δ, such as 0.5+δ and 0.5-δ."
            )
    for twin in chart.twins:
        if twin.separation >= 0 and not has_smooth_twins(model):
            raise UndecidedError(
                f"{rows_text(twin.rows)} are twins, and with the {model.kernel} kernel IMSPE is "
                "not smooth where they meet. That cluster is not covered."
            )


def diagnosis(task: LocalTask) -> str | None:
    """What in the design as given may have kept refining from a proof."""
    points, fixed = task.start.design.points(), task.start.chart.fixed
    pairs = list(combinations(range(len(points)), 2))
    for i, j in pairs if has_kinks(task.model) else ():
        for k in task.model.active:
            if abs(points[i][k] - points[j][k]) < _TIED and not {i, j} <= fixed:
                return on_kink((i, j), k, points[i][k] - points[j][k], task.model)
    for twin in task.start.chart.twins:
        if twin.anchored and any(abs(x) == 1 for x in points[twin.rows[0]]):
            return (
                f"Row {twin.rows[1] + 1} is the twin of a fixed point on the boundary. That is "
                "covered only where it is pressed against that point from within the domain."
            )
    for point in () if task.model.noise.replicates else points:
        crowd = {i for i, other in enumerate(points) if gap(point, other) < _CROWDED}
        # Repeated rows count once.
        if len({task.start.design.rows[i] for i in crowd}) > 2 and not crowd <= fixed:
            return (
                f"{rows_text(crowd)} almost meet. A cluster of more than two points is not covered."
            )
    return None


def on_kink(rows: tuple[int, ...], factor: int, offset: Fraction, model: CodedModel) -> str:
    return (
        f"{rows_text(rows)} {'nearly ' if offset else ''}share a coordinate in factor "
        f"{factor + 1}. With the {model.kernel} kernel IMSPE has a kink where they do. There may "
        "be a minimum on it, which is not covered."
    )


def gap(first: list[Fraction], second: list[Fraction]) -> Fraction:
    return max(abs(x - y) for x, y in zip(first, second, strict=True))


def far() -> str:
    return (
        "The design may be far from any stationary point: refining found none within "
        f"{REACH * 50}% of each factor's range, and within {float(TURN)} in the direction of any "
        f"twins. {_improve()}"
    )


def unrelated_saddle() -> str:
    return (
        "Refining reached a saddle, but IMSPE was not shown to curve down at the design itself, "
        f"which may still be near a minimum. {_improve()}"
    )


def worse_minimum() -> str:
    return (
        "Refining reached a minimum with a higher IMSPE than the design's, so the design is not an "
        f"approximation of it. {_improve()}"
    )


def _improve() -> str:
    if on_command_line():
        return f"Improve it first, with imspe optimize {option('start')}."
    return "Improve it first, with optimize(model, start=design)."
