"""``prove_optimal``: try the floor, then a search for a better design, then all designs."""

import math
from contextlib import closing, suppress
from fractions import Fraction
from typing import Unpack

from imspe_sym.bounds.bound import lower_bound
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.jobs.runner import Runner, RunOptions, running
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.coding import code_model, decode
from imspe_sym.problem.decimals import exact_text, magnitude, rounded
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.errors import InputError, LimitError, UndecidedError, counted
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.spelling import option_name
from imspe_sym.proof.budget import Budget, Unfinished
from imspe_sym.proof.family import prove_global
from imspe_sym.proof.family.problem import DEFAULT_TOL, gaussian_model, tolerance
from imspe_sym.proof.local import prove_local
from imspe_sym.proof.optimal.examination import Setting
from imspe_sym.proof.optimal.features import monomials_for
from imspe_sym.proof.optimal.result import Claim, OptimalProof
from imspe_sym.proof.optimal.subdivision import Subdivision
from imspe_sym.proof.optimal.taylor import up
from imspe_sym.proof.optimal.uniqueness import holds_one_minimum
from imspe_sym.proof.verdict import Verdict
from imspe_sym.search.optimize import optimize

MOST_FREEDOMS = 8
MOST_FREEDOMS_AS_A_FAMILY = 4
# Floats resolve no more. A smaller tolerance is met by finding the one minimiser.
_FINEST = Fraction(1, 10**8)


def prove_optimal(
    design: DesignLike,
    model: Model,
    *,
    tol: Number | None = None,
    max_time: Number | None = None,
    max_boxes: int | None = None,
    **options: Unpack[RunOptions],
) -> OptimalProof:
    """Prove that no design of as many points is better, or find one that is.

    The proof uses balls, and IEEE doubles with a bound on their rounding. It trusts their addition,
    multiplication, division and square root.

    Parameters
    ----------
    design : Design, array_like or data frame
        Its points lie in the domain. A cell with δ stands for the limit δ → 0+.
    model : Model
        The kernel must be the Gaussian.
    tol : number, optional
        The claim is that the design's IMSPE is at most 1 + ``tol`` times the infimum over all
        designs in the domain, with every meeting of points. It is 1e-6 by default.
    max_time, max_boxes : number, optional
        After so many seconds (600 by default) or boxes, or on Ctrl-C, the verdict is ``undecided``.
    **options
        ``jobs``, ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.

    Returns
    -------
    OptimalProof
        The ``verdict`` with its ``reason``, the best ``design`` found, and ``lower`` and ``upper``,
        which enclose the infimum whatever the verdict.

    Raises
    ------
    InputError
        If the design has no IMSPE or leaves the domain, or the model is not covered.

    Examples
    --------
    >>> import imspe_sym as im
    >>> print(im.prove_optimal([-0.548, 0.548], im.Model(theta=1)).verdict)
    proved
    """
    design = as_design(design)
    model = gaussian_model(model, design.dim)
    if model.allow_outside:
        raise InputError(
            "A proof of optimality compares the designs in the domain. Leave out "
            f"{option_name('allow_outside')}, and give a {option_name('domain')} that holds "
            "the design."
        )
    design.require_numbers()
    claim = Claim(Design(design.to_json(), design.names), model, tolerance(tol))
    budget = Budget(max_time, max_boxes)
    prover = _Prover(claim, budget)
    settings = {"model": model.to_json(), **claim.to_json()}
    with running("prove optimal", settings, **options) as runner, budget.spending():
        prover.run(runner)
    return prover.result()


class _Prover:
    """At every moment, the infimum is between ``lower`` and the IMSPE of the ``best`` design."""

    def __init__(self, claim: Claim, budget: Budget) -> None:
        self._claim, self._budget = claim, budget
        self._coded = code_model(claim.model, claim.design.dim)
        self._digits = max(20, 6 - magnitude(claim.tol))
        self._given = evaluate(claim.design, claim.model, digits=self._digits)
        self._goal = rounded(self._given.upper / (1 + claim.tol), self._digits, math.ceil)
        self.best, self.imspe = claim.design, self._given
        self.lower = lower_bound(claim.model, claim.design.n)
        self.is_unique, self.boxes = False, 0

    @property
    def is_refuted(self) -> bool:
        return self.imspe.upper * (1 + self._claim.tol) < self._given.lower

    def run(self, runner: Runner) -> None:
        if self.lower < self._goal:
            self._search(runner)
        if self.lower >= self._goal or self.is_refuted:
            return
        design = self._claim.design
        if setting := self._setting():
            # A search that was cut short can change the level, and with it every job.
            with runner.stage("boxes", {"level": setting.level}):
                self._subdivide(setting, runner)
        elif design.n * design.dim <= MOST_FREEDOMS_AS_A_FAMILY:
            self._as_a_family(runner)
        else:
            raise Unfinished(
                "No better design was found, and the lower bound is the floor. A proof needs at "
                f"most {MOST_FREEDOMS_AS_A_FAMILY} degrees of freedom, or at most {MOST_FREEDOMS} "
                "with a constant trend, no nugget and a small θ."
            )

    def _offer(self, design: Design) -> None:
        with suppress(LimitError, UndecidedError), collect_notices():
            value = evaluate(design, self._claim.model, digits=self._digits)
            if value < self.imspe:
                self.best, self.imspe = Design(design.rows, self._claim.design.names), value

    def _seconds(self) -> float:
        self._budget.deadline.allow(0.001)
        return max(self._budget.deadline.remaining, 0.001)

    def _search(self, runner: Runner) -> None:
        claim, seconds = self._claim, self._seconds() / 2
        with suppress(LimitError, UndecidedError), collect_notices():
            found = optimize(claim.model, claim.design.n, max_time=seconds, within=runner)
            self._offer(found.design)

    def _setting(self) -> Setting | None:
        """The setting for branch and bound over all designs, or None if that cannot be used."""
        coded, n, tol = self._coded, self._claim.design.n, max(self._claim.tol, _FINEST)
        theta = tuple(coded.theta[k] for k in coded.active)
        if coded.trend != "constant" or coded.noise.replicates:
            return None
        if not 0 < n * len(theta) <= MOST_FREEDOMS:
            return None
        goal = min(self._goal, self._given.upper / (1 + tol))
        monomials = monomials_for(theta, n, float(goal * min(tol, DEFAULT_TOL) ** 2 / 1_000))
        return monomials and Setting(
            theta, n, monomials, up(float(self.imspe.upper)), up(float(goal))
        )

    def _subdivide(self, setting: Setting, runner: Runner) -> None:
        work, coded = Subdivision(setting), self._coded
        try:
            with closing(work.rivals(runner, self._budget)) as rivals:
                for points in rivals:
                    rows = [dict(zip(coded.active, point, strict=True)) for point in points]
                    rival = Design([[row.get(k, 0) for k in range(coded.dim)] for row in rows])
                    self._offer(decode(rival, self._claim.model))
                    if self.is_refuted:
                        return
        finally:
            self.lower, self.boxes = max(self.lower, Fraction(work.lower)), work.boxes
        boxes = [part.box for part in work.parts]
        if len(coded.active) == coded.dim and holds_one_minimum(setting.features, boxes):
            with collect_notices():
                local = prove_local(self.best, self._claim.model, digits=self._digits)
            # A local minimum below the level is in those boxes, and so is the global one.
            if local.verdict is Verdict.PROVED and local.imspe and local.imspe < setting.level:
                self.best, self.imspe, self.is_unique = local.design, local.imspe, True
                self.lower = max(self.lower, local.imspe.lower)
        if self.lower < self._goal:
            raise Unfinished(
                f"A tolerance below {exact_text(_FINEST)} needs a proof that there is only one "
                "minimiser, and none was found."
            )

    def _as_a_family(self, runner: Runner) -> None:
        design, model = self._claim.design, self._claim.model
        names = [[f"x{i}{k}" for k in range(design.dim)] for i in range(design.n)]
        ranges = {x: ends for row in names for x, ends in zip(row, model.domain, strict=True)}
        proof = prove_global(
            names,
            model,
            ranges,
            above=self._goal,
            max_time=round(self._seconds(), 3),
            max_boxes=self._budget.boxes,
            within=runner,
        )
        self.lower, self.boxes = max(self.lower, proof.lower), proof.boxes
        self._offer(proof.design)
        if proof.verdict is Verdict.UNDECIDED:
            self._budget.deadline.allow(0.001)
            if proof.interrupted:
                raise KeyboardInterrupt
            raise Unfinished(proof.reason)

    def result(self) -> OptimalProof:
        """The verdict follows from the bounds alone, however the work ended."""
        claim, stop = self._claim, self._budget.stop
        lower = rounded(self.lower, self._digits, math.floor)
        upper = rounded(self.imspe.upper, self._digits, math.ceil)
        size, tol = counted(claim.design.n, "point"), exact_text(claim.tol)
        if self.is_refuted:
            verdict, reason = (
                Verdict.DISPROVED,
                f"The witness is better by more than a relative {tol}.",
            )
        elif self._given.upper <= (1 + claim.tol) * lower:
            verdict = Verdict.PROVED
            reason = f"No design of {size} is better by more than a relative {tol}."
        else:
            verdict = Verdict.UNDECIDED
            reason = stop or "The best design is better by too nearly the tolerance to tell."
        return OptimalProof(
            claim,
            verdict,
            reason,
            lower,
            upper,
            self.best,
            self.imspe,
            self._given,
            self.is_unique,
            self.boxes,
            interrupted=self._budget.interrupted,
        )
