"""The paper's two twin designs, found again and examined, and Hickernell's transition."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Unpack

from imspe_sym.analysis.expansion import Expansion, expand
from imspe_sym.analysis.verification.verify import Verification, verify_cancellation
from imspe_sym.jobs.runner import RunOptions
from imspe_sym.problem.design import Design
from imspe_sym.problem.model import Model
from imspe_sym.proof.local import LocalProof, prove_local
from imspe_sym.proof.optimal import OptimalProof, prove_optimal
from imspe_sym.reproduction.published import Listing
from imspe_sym.search.optimize import optimize
from imspe_sym.search.result import BestFound
from imspe_sym.studies.landscapes.choices import pair_of
from imspe_sym.studies.landscapes.separation import with_twins
from imspe_sym.studies.twins import Trial, TwinSearch

_HALVINGS = 40
_MOST_SECONDS = 3_600


@dataclass(frozen=True)
class Rediscovery:
    """The search's design, mirrored and ordered like the listing.

    ``along[k]`` is its expansion with the twins, or else the closest pair, along factor k.
    """

    listing: Listing
    found: BestFound
    local: LocalProof
    along: tuple[Expansion, ...]
    verification: Verification

    @property
    def design(self) -> Design:
        return self.found.design

    @property
    def is_the_papers(self) -> bool:
        return self.listing.lists(self.design)


def rediscover(listing: Listing, starts: int, **options: Unpack[RunOptions]) -> Rediscovery:
    model = listing.model
    found = optimize(model, listing.design.n, starts=starts, **options)
    design = listing.nearest_image(found.design)
    pair = pair_of(design, model, None)
    turned = [with_twins(design, pair, k) for k in range(design.dim)]
    return Rediscovery(
        listing,
        replace(found, design=design, twins=()),
        prove_local(design, model),
        tuple(expand(each, model) for each in turned),
        verify_cancellation(turned[-1], model),
    )


def against_all(design: Design, model: Model, **options: Unpack[RunOptions]) -> OptimalProof:
    proof = prove_optimal(design, model, max_time=_MOST_SECONDS, **options)
    if proof.interrupted:
        raise KeyboardInterrupt
    return proof


def settled_twins(searches: Iterable[TwinSearch]) -> list[Trial]:
    return [trial for search in searches for trial in search.with_twins if trial.converged]


@dataclass(frozen=True)
class Threshold:
    """Two points in one factor, one of them held at 0.

    The δ² coefficient of the design (0, δ) is certified positive at θ = ``low`` and negative at
    ``high``. ``below`` and ``above`` are searches at half and at twice that θ.
    """

    low: Fraction
    high: Fraction
    below: BestFound
    above: BestFound


def held_point_transition(**options: Unpack[RunOptions]) -> Threshold | None:
    """None if the coefficient's signs at θ = 0.01 and 10 show no transition."""

    def sign(theta: Fraction) -> int:
        coefficient = expand([0, "δ"], Model(theta), 2).coefficients[2]
        return (coefficient > 0) - (coefficient < 0)

    low, high = Fraction(1, 100), Fraction(10)
    if (sign(low), sign(high)) != (1, -1):
        return None
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if not (side := sign(middle)):
            break
        low, high = (middle, high) if side > 0 else (low, middle)
    below, above = (
        optimize(Model(round(low * scale, 2)), 2, fixed=[0], **options)
        for scale in (Fraction(1, 2), 2)
    )
    return Threshold(low, high, below, above)
