"""``plan``: learn which models are plausible, choose runs that suit them all, and certify."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple, Unpack

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.certified.in_time import prepare
from imspe_sym.fast.arrays.quadrature import start_in
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.deadline import Deadline, OutOfTime, SecondInterrupt, seconds_of
from imspe_sym.jobs.pools import WorkersLost
from imspe_sym.jobs.runner import Runner, Salvage, running
from imspe_sym.kriging.posterior import Belief, draw, laplace
from imspe_sym.kriging.prior import Prior, prior_of
from imspe_sym.kriging.sample import Sample
from imspe_sym.kriging.standardised import model_at
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.criterion import Imspe
from imspe_sym.planning.descent import Descent
from imspe_sym.planning.later import MOST_NEW_RUNS, MOST_OLD_RUNS, Draw, LaterBatch
from imspe_sym.planning.request import Request, request
from imspe_sym.planning.result import Plan
from imspe_sym.planning.starts import CANDIDATES, greedy, hypercube
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Domain, Interval, Number
from imspe_sym.problem.coding import coded_on
from imspe_sym.problem.design import Design, DesignLike
from imspe_sym.problem.documents import encoded
from imspe_sym.problem.float_box import quantiles
from imspe_sym.problem.model import Model
from imspe_sym.problem.noise import noise_json
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.responses import ResponsesLike
from imspe_sym.search import costs
from imspe_sym.search.optimize import Options, parted
from imspe_sym.search.result import Ending, SearchFailed, SearchInterrupted
from imspe_sym.search.setting import Setting

MODELS = 64

_BRIEF_SECONDS = 1.5  # nominal, for one certified value


def plan(
    domain: Domain,
    n: int,
    *,
    runs: DesignLike | None = None,
    responses: ResponsesLike | None = None,
    names: Sequence[str] | None = None,
    seed: int = 0,
    kernel: str | None = None,
    lengthscale: Number | Iterable[Number | Interval] | None = None,
    nugget: Number | None = None,
    dim: int | None = None,
    allow_outside: bool = False,
    digits: int = 6,
    max_time: Number | None = None,
    **options: Unpack[Options],
) -> Plan:
    """Choose where to run a simulator, first or next, without knowing its model.

    The runs lower the mean of log IMSPE, the integrated mean squared prediction error, over many
    plausible models. Responses of earlier runs tell which models those are: they then come from the
    family of ``emulate``, unless ``lengthscale`` or ``nugget`` is given.

    Parameters
    ----------
    domain : list of (low, high)
        A range for each factor, or one for all.
    n : int
        The number of runs, the old ones included.
    runs : Design, array_like or data frame, optional
        The old runs, one a row. They stay as they are, and come first.
    responses : array_like, optional
        One for each old run: a number, None or NaN if it is in progress, or ``"failed"``.
    names : list of str, optional
        The factors' names. By default those of ``runs``, or x1, x2, ….
    seed : int
        One seed gives one answer, unless the search is cut short.
    kernel : str, optional
        One of ``Model``'s kernels. By default ``"matern52"`` and ``"gaussian"``, and in a later
        batch any that the responses support.
    lengthscale : list of numbers or of (low, high), optional
        What is known of each factor's lengthscale, in its own units, or one item for all.
    nugget : number, optional
        The noise's variance as a share of the process's, if it is known.
    dim : int, optional
        The number of factors, if nothing else gives it.
    allow_outside : bool
        Whether to accept old runs outside ``domain``.
    digits : int
        Significant digits of the certified values.
    max_time : float, optional
        Seconds after which to return the plan so far.
    **options
        ``jobs``, ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.
        ``over``, ``weights``, ``normal``, ``log``, ``constraint``, ``rule``, ``step``,
        ``candidates`` and ``candidate_noise``, as in ``Model``, and ``noise`` for each old run.

    Returns
    -------
    Plan
        With ``.design``, ``.new_rows``, ``.models``, and ``.imspe`` under the central ``.model``.

    Raises
    ------
    InputError
        If ``n`` leaves no new run, a run is outside the domain, or the responses are constant or
        are not numbers.
    SearchInterrupted
        After Ctrl-C. Its ``result`` is the plan so far.
    SearchFailed
        If the workers are lost, with the same ``result``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> domain = [(0, 1), (300, 400)]
    >>> x = im.plan(domain, 8).design.points()
    >>> im.plan(domain, 12, runs=x, responses=[p * t for p, t in x]).new_rows
    (8, 9, 10, 11)
    """
    run_options, features = parted(options)
    asked = request(domain, n, runs, responses, names, dim, allow_outside, nugget, features)
    prior = prior_of(asked.space, kernel, lengthscale, nugget)
    seed, digits = limits.whole_number(seed, "seed", 0, 2**128), limits.digits_of(digits)
    seconds, observed = seconds_of(max_time), asked.observed()
    settings = {
        "domain": asked.space.spec.domain,
        "n": asked.n,
        "runs": asked.old,
        "responses": asked.responses,
        "prior": [prior.kernels, prior.centre.round(9).tolist(), prior.root.round(9).tolist()],
        "seed": seed,
        "digits": digits,
    }
    if features:
        settings["model"] = asked.space.spec.to_json() | noise_json(asked.noise)
    known = _Known(kernel, lengthscale is not None or nugget is not None)
    with running("plan", encoded(settings), **run_options) as runner:
        planner = _Planner(asked, prior, known, seed, digits, runner, seconds)
        try:
            planner.attempt(lambda: planner.search(observed, options.get("jobs")))
            planner.attempt(planner.certify)
        except WorkersLost as cause:
            planner.ending = Ending.INTERRUPTED
            raise SearchFailed(str(cause), planner.result()) from None
    if planner.ending is Ending.INTERRUPTED:
        raise SearchInterrupted(planner.result())
    return planner.result()


class _Known(NamedTuple):
    """What the user has said of the model: its kernel, and whether any lengthscale or nugget."""

    kernel: str | None
    has_parameters: bool


class _Planner:
    """The state of one plan. It can give a result at any stage."""

    _models: list[Model]
    _central: Model

    def __init__(
        self,
        asked: Request,
        prior: Prior,
        known: _Known,
        seed: int,
        digits: int,
        runner: Runner,
        seconds: float,
    ) -> None:
        self._asked, self._prior, self._seed, self._digits = asked, prior, seed, digits
        self._known = known
        self._runner, self.ending, self._informed = runner, Ending.FINISHED, False
        self._believe([Belief.before(prior, kernel) for kernel in prior.kernels])
        # Compiling, once for an installation, is not on the clock.
        for model in {model.kernel: model for model in self._models}.values():
            Imspe(coded_on(asked.space, model)).estimator(1, 1)
        prepare(asked.n, asked.dim)
        self._deadline: Deadline[Any] = Deadline(seconds)
        levels, self._measure = hypercube(asked.free, asked.dim, seed), asked.space.measure()
        self._hypercube = quantiles(levels, asked.space.normals)
        self._new = asked.places.inside(start_in(self._measure, levels))
        self._values: list[Ball] = []

    def attempt(self, stage: Callable[[], None]) -> None:
        try:
            stage()
        except SecondInterrupt:
            raise
        except KeyboardInterrupt:
            self.ending = Ending.INTERRUPTED
        except OutOfTime:
            self.ending = Ending.OUT_OF_TIME

    def search(self, observed: tuple[Sample, bool] | None, threads: int | None) -> None:
        asked, old = self._asked, self._asked.old_points()
        # The time of the two certified values is set aside if it can be spared.
        left, reserve = self._deadline.remaining, 2 * self._certifying_seconds(self._central)
        deadline: Deadline[Any] = Deadline(left - reserve if left > 2 * reserve else left)
        if observed:
            tasks = [
                (kernel, (self._prior, observed[0].runs, kernel)) for kernel in self._prior.kernels
            ]
            beliefs = self._runner.map(laplace, tasks, "Weighing the models", deadline=deadline)
            self._believe([Belief.from_json(belief) for belief in beliefs])
            self._informed = True
            if self._draws_from_family():
                later = LaterBatch(asked, *observed, self._known.kernel, self._seed)
                (found,) = self._runner.map(
                    later.draws, [("family", ())], "Drawing models", 0, deadline
                )
                draws = [Draw.from_json(document, asked) for document in found]
                self._models = [own.model for own in draws]
                self._move("batch", later.runs, (draws,), deadline)
                return
        if asked.old and 2 * asked.free <= CANDIDATES:
            pool = asked.places.inside(
                start_in(self._measure, coded_box.sample(CANDIDATES, asked.dim, self._seed, 0))
            )
            self._move("start", greedy, (self._models, old, asked.free, pool), deadline)
        coded = tuple(coded_on(asked.space, model) for model in self._models)
        descent = Descent(coded, old, asked.n, self._seed, threads, asked.places)
        for steps in descent.legs():
            self._move(f"step {steps.start}", descent.leg, (steps, self._new), deadline)
        if asked.places.is_discrete:
            self._move("exchange", descent.exchanged, (self._new,), deadline)

    def _draws_from_family(self) -> bool:
        """Whether a later batch is for the emulator's family, and not for the plain models."""
        asked, known = self._asked, self._known
        # An earlier release used the plain models, and its checkpoint is resumed as it began.
        is_begun = self._runner.holds("start") or self._runner.holds("step 0")
        has_new_noise = asked.space.offers_noise or any(asked.noise[len(asked.old) :])
        is_small = asked.free <= MOST_NEW_RUNS and len(asked.old) <= MOST_OLD_RUNS
        return is_small and not (known.has_parameters or has_new_noise or is_begun)

    def _move(
        self, key: str, job: Callable[..., Any], arguments: tuple[Any, ...], deadline: Deadline[Any]
    ) -> None:
        back = Salvage()
        try:
            (points,) = self._runner.map(job, [(key, arguments)], "Planning", 0, deadline, back)
            self._new = np.array(points)
        finally:
            for points in (back.unfinished | back.finished).values():
                self._new = np.array(points)

    def _believe(self, beliefs: list[Belief]) -> None:
        space, noise, prior = self._asked.space, self._asked.noise, self._prior
        drawn = draw(prior, beliefs, MODELS, self._seed)
        self._models = [model_at(space, kernel, logs, noise=noise) for kernel, logs in drawn]
        best = max(beliefs, key=lambda belief: belief.log_evidence)
        self._central = model_at(space, best.kernel, prior.logs(best.mode), noise=noise)

    def _certifying_seconds(self, model: Model) -> float:
        return costs.certification(
            Setting(Imspe(coded_on(self._asked.space, model)), self._asked.n)
        )

    def certify(self) -> None:
        seconds = self._certifying_seconds(self._central)
        spare = 0 if self.ending is Ending.INTERRUPTED else self._deadline.remaining
        if seconds > max(spare, _BRIEF_SECONDS):
            return
        rivals: dict[str, Floats] = {"plan": self._new, "hypercube": self._hypercube}
        designs = {key: self._placed(points) for key, points in rivals.items()}
        jobs = [(key, (*pair, self._digits)) for key, pair in designs.items()]
        # A checkpoint must never give these values to the design of a run that goes further.
        known = {"design": designs["plan"][0].to_json(), "model": self._central.to_json()}
        limit: Deadline[Any] = Deadline(max(spare, 2 * _BRIEF_SECONDS))
        with self._runner.stage("certify", known) as runner, suppress(OutOfTime):
            for ends in runner.map(_imspe, jobs, "Certifying", seconds, limit):
                lower, upper = (Fraction(*(int(k, 16) for k in end)) for end in ends)
                self._values.append(Ball(lower, upper, self._digits))

    def _placed(self, points: Floats) -> tuple[Design, Model]:
        design, noise = self._asked.places.design(points)
        return design, self._central.replace(noise=noise)

    def result(self) -> Plan:
        asked, (own, rival, *_) = self._asked, [*self._values, None, None]
        design, model = self._placed(self._new)
        asked.space.note_broken_constraints(design)
        return Plan(
            design=design,
            new_rows=tuple(range(len(asked.old), asked.n)),
            responses=asked.responses,
            models=tuple(self._models),
            informed=self._informed,
            model=model,
            imspe=own,
            hypercube_imspe=rival,
            seed=self._seed,
            ending=self.ending,
        )


def _imspe(design: Design, model: Model, digits: int, deadline: Deadline[Any]) -> list[list[str]]:
    """The ball's exact ends. Its own JSON is rounded outward, and would widen with each writing."""
    with collect_notices():
        ball = evaluate(design, model, digits=digits, progress=deadline.watch)
    return [list(map(hex, end.as_integer_ratio())) for end in (ball.lower, ball.upper)]
