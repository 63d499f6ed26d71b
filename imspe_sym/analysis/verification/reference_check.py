"""The ball beside plain float64, and beside the independent formulas in mpmath."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from imspe_sym.analysis.series.symmetry import highest_pole
from imspe_sym.certified.algebra import imspe
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate, guard_bits, system_of
from imspe_sym.certified.nearness import same_branches
from imspe_sym.certified.precision import accuracy, bits_for, working
from imspe_sym.certified.reduced import enclosing_matrices
from imspe_sym.problem.decimals import decimal_text, magnitude
from imspe_sym.problem.design import Design
from imspe_sym.problem.documents import attributes
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.features import CODED_RANGE
from imspe_sym.problem.model import Model
from imspe_sym.reference import appendix, general

JITTER = 2.0**-26
"""√ε, which is what kriging software commonly adds to V's diagonal."""

_MOST_DIGITS = 4_000
_SPARE_DIGITS = 3


@dataclass(frozen=True)
class Attempt:
    """An estimated IMSPE, as text, and how many of its digits the ball confirms."""

    value: str
    correct: int

    def to_json(self) -> dict[str, Any]:
        return {"value": self.value, "correct_digits": self.correct}


@dataclass(frozen=True)
class Comparison:
    """IMSPE at δ = 10^−``exponent``. mpmath worked with ``working_digits``."""

    exponent: int
    float64: Attempt
    jittered: Attempt
    mpmath: Attempt
    working_digits: int
    imspe: Ball

    @property
    def agrees(self) -> bool:
        return self.mpmath.correct == self.imspe.digits

    def to_json(self) -> dict[str, Any]:
        mpmath = self.mpmath.to_json() | {"working_digits": self.working_digits}
        names = "delta float64 jittered mpmath imspe imspe.digits"
        return attributes(self, names, delta=f"1e-{self.exponent}", mpmath=mpmath)


class _Run(NamedTuple):
    value: Fraction | None
    digits: int
    matrices: tuple[Any, Any]

    def is_resolved(self) -> bool:
        """Whether cond(L) leaves digits to spare. Rounding can merge two points unnoticed."""
        left = self.matrices[0]
        return bool(left.ctx.cond(left) < left.ctx.mpf(10) ** (3 * self.digits // 4))


class ReferenceCheck:
    """Runs the mpmath formulas with as many digits as they need, and remembers how many."""

    def __init__(self, design: Design, model: Model, limit: Ball) -> None:
        self._design, self._limit = design, limit
        # A δ of the table may move a point out of the box, where the formulas still hold.
        self._model = model.for_factors(design.dim).replace(allow_outside=True)
        self._system = system_of(design, model)
        self._pole = highest_pole(self._system)
        self._spare = 25 - (magnitude(limit.upper) if limit.upper else 0)

    def at(self, exponent: int) -> Comparison:
        return self._compared(self._ball(exponent), exponent)

    def in_the_limit(self) -> Comparison:
        """The limit, beside the formulas at a δ too small to show in its digits."""
        exponent = self._limit.digits + 10
        while not (
            self._ball(exponent, _SPARE_DIGITS).overlaps(self._limit) or self._is_flat(exponent)
        ):
            exponent *= 2
            if exponent > _MOST_DIGITS:
                raise UndecidedError("IMSPE nears its limit only at a δ too small for mpmath.")
        return self._compared(self._limit, exponent)

    def _is_flat(self, exponent: int) -> bool:
        """Whether IMSPE is proved to keep its digits from this δ down to 0.

        Balls that stay away from the limit do not refute it: they may turn at a still smaller δ.
        """
        system, delta = self._system, Fraction(1, 10**exponent)
        if system.is_exactly_zero or not system.blocks:
            return True
        if not same_branches(system, system_of(self._design.at(delta), self._model).rows):
            return False
        with working(bits_for(exponent) + guard_bits(system)):
            try:
                values = imspe(*enclosing_matrices(system, delta))
            except ZeroDivisionError:
                return False
            return accuracy(values) >= bits_for(self._limit.digits + _SPARE_DIGITS)

    def _ball(self, exponent: int, more_digits: int = 0) -> Ball:
        digits = self._limit.digits + more_digits
        return evaluate(self._design, self._model, Fraction(1, 10**exponent), digits)

    def _compared(self, ball: Ball, exponent: int) -> Comparison:
        """Compare the ball with mpmath at δ = 10^−exponent, raising mpmath's digits as needed.

        A disagreement counts only if L is resolved, and more digits no longer change it.
        """
        before, needed = None, ball.digits + self._pole * exponent
        while needed + self._spare <= _MOST_DIGITS:
            run = self._run(exponent, needed + self._spare)
            settled = before is not None and _correct(run.value, before) == ball.digits
            if _correct(run.value, ball) == ball.digits or (settled and run.is_resolved()):
                rough = (self._in_float64(run.matrices, jitter) for jitter in (0, JITTER))
                plain, jittered = (_attempt(value, ball, 17) for value in rough)
                precise = _attempt(run.value, ball, ball.digits)
                if precise.correct < ball.digits:
                    self._spare -= run.digits // 2
                return Comparison(exponent, plain, jittered, precise, run.digits, ball)
            before = None if run.value is None else Ball(run.value, run.value, ball.digits)
            self._spare += run.digits
        raise UndecidedError(f"The mpmath formulas need more than {_MOST_DIGITS:,} digits here.")

    def _run(self, exponent: int, digits: int) -> _Run:
        mp, model = general.context(digits), self._model
        plain = self._design.at(Fraction(1, 10**exponent))
        every = plain.points()
        points = [every[i] for i in system_of(plain, model).still]
        if is_the_papers(model):
            rows = [[general.number(mp, x) for x in point] for point in points]
            theta = [general.number(mp, t) for t in model.numeric_theta()]
            matrices = appendix.matrices(mp, rows, theta)
        else:
            matrices = general.matrices(mp, points, model)
        try:
            sign, mantissa, power, _ = appendix.one_minus_trace(mp, *matrices)._mpf_
        except ZeroDivisionError:
            return _Run(None, digits, matrices)
        return _Run((-1) ** sign * int(mantissa) * Fraction(2) ** int(power), digits, matrices)

    def _in_float64(self, matrices: tuple[Any, Any], jitter: float) -> Fraction | None:
        """IMSPE in float64 from correctly rounded entries, the best that it can start from."""
        import numpy as np

        left, right = (np.array(matrix.tolist(), dtype=float) for matrix in matrices)
        with np.errstate(all="ignore"):
            # The trend's rows are those with 0 on the diagonal.
            left += jitter * np.diag(np.diag(left) != 0)
            try:
                value = 1 - float(np.trace(np.linalg.solve(left, right)))
            except np.linalg.LinAlgError:
                return None
        return Fraction(value) if math.isfinite(value) else None


def is_the_papers(model: Model) -> bool:
    """Whether the paper's appendix covers the model."""
    settings = model.kernel, model.trend, model.nugget, set(model.domain)
    return settings == ("gaussian", "constant", Fraction(0), {CODED_RANGE})


def _attempt(value: Fraction | None, ball: Ball, digits: int) -> Attempt:
    return Attempt(
        "singular" if value is None else decimal_text(value, digits), _correct(value, ball)
    )


def _correct(value: Fraction | None, ball: Ball) -> int:
    """The digits of the relative error, or of the absolute one if the true value is 0."""
    if value is None:
        return 0
    error = max(abs(value - ball.lower), abs(value - ball.upper)) / (abs(ball.mid) or 1)
    return max(0, min(ball.digits, -magnitude(error) - 1)) if error else ball.digits
