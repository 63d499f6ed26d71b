"""Conjectures 1 and 2, and the cases of the conjectures that the provers settle."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import decimal_text, exact_text, rounded
from imspe_sym.problem.design import Design
from imspe_sym.problem.model import Model
from imspe_sym.proof.family import GlobalProof
from imspe_sym.proof.local import prove_local
from imspe_sym.proof.optimal import OptimalProof
from imspe_sym.proof.verdict import Verdict
from imspe_sym.reproduction import families, published
from imspe_sym.reproduction.families import Contest
from imspe_sym.reproduction.findings import (
    Finding,
    Support,
    proved_if,
    supported_if,
    theta_option,
    theta_text,
)
from imspe_sym.reproduction.twin_designs import Rediscovery, settled_twins
from imspe_sym.studies.census_result import Census
from imspe_sym.studies.twins import TwinSearch

_TWIN_CLAIMS = {
    "1": "In one factor, no optimal design has twins.",
    "2b": "No optimal design with twins has fewer degrees of freedom than Fig. 5.",
    "2c": "No other optimal design with twins has eight degrees of freedom. "
    "(Read as: no other N and D has one. For N = 4 and D = 2, see Conjecture 3.)",
}


def least_bound(proofs: Iterable[GlobalProof | OptimalProof], digits: int = 6) -> str:
    return decimal_text(min(proof.lower for proof in proofs), digits, math.floor)


def _enclosure(proof: GlobalProof, digits: int) -> str:
    return f"[{least_bound([proof], digits)}, {decimal_text(proof.upper, digits, math.ceil)}]"


def _points(design: Design) -> str:
    """The design's points as text, to six digits."""
    rows = ([Cell(tuple(rounded(c, 6) for c in x.coefficients)) for x in row] for row in design)
    return ", ".join(f"({', '.join(map(str, row))})" for row in rows)


def _again(key: str) -> str:
    return f"imspe prove global proofs/{key}.json"


def _only_minimiser(design: Design) -> str:
    return (
        f"the only minimiser over all {design.n * design.dim} degrees of freedom, up to "
        "reflections, with every meeting of points included"
    )


def _has_interior_twins(design: Design) -> bool:
    """Whether some cluster meets strictly inside the paper's domain, [−1, 1] in each factor."""
    centres = design.at(0).rows
    return any(all(abs(float(x)) < 1 for x in centres[rows[0]]) for rows in design.clusters)


def one_factor_key(n: int, theta: str) -> str:
    return f"one-factor-n{n}-theta{theta}"


def no_twins(
    name: str, searches: Sequence[TwinSearch], proof: OptimalProof | None = None
) -> Finding:
    """The finding on a conjecture of no twins. ``proof`` is about the first design with twins."""
    trials = [trial for search in searches for trial in search.optima]
    sizes = ", ".join(f"{search.n}×{search.dim}" for search in searches)
    ours = f"Searches at {len(trials):,} choices of θ and size (N×D = {sizes})"
    found = settled_twins(searches)
    command = ""
    if found:
        design, model = found[0].design, Model(found[0].theta)
        ours += (
            f" end at twins or a larger cluster in {len(found):,}. One is {_points(design)} at "
            f"{theta_text(model)}, with IMSPE = {found[0].imspe.shortened(8)}. "
        )
        if proof and proof.is_unique and proof.design.clusters:
            ours += f"It is proved to be {_only_minimiser(design)}."
            command = "imspe prove optimal proofs/smaller-optimal.json"
        else:
            is_minimum = prove_local(design, model).verdict is Verdict.PROVED
            ours += (
                f"It is {'' if is_minimum else 'not '}proved to be a local minimum. That it is the "
                "best of all is evidence from a search, and no proof."
            )
            command = f"imspe optimize --n {design.n} {theta_option(model)} --prove"
        if not any(_has_interior_twins(trial.design) for trial in found):
            ours += (
                " All the twins found lie on the boundary, which holds them together. For twins "
                "inside the domain, the conjecture stays open."
            )
    else:
        gap = min(trial.gap for trial in trials)
        ours += f" find no twins. The closest points are {gap:.3g} apart."
    if unsettled := sum(not trial.converged for trial in trials):
        ours += f" Of those searches, {unsettled:,} did not converge."
    verdict = supported_if(unsettled < len(trials), bool(found))
    source = f"Conjecture {name}"
    return Finding(f"conjecture-{name}", source, _TWIN_CLAIMS[name], ours, verdict, command)


def one_factor(n: int, theta: str, proof: GlobalProof | None) -> Finding:
    key = one_factor_key(n, theta)
    claim = f"The best of all designs of {n} points in one factor at θ = {theta} has no twins."
    if proof is None:
        return Finding(
            key, "Conjecture 1", claim, "The full run tries this proof.", Support.NOT_RUN
        )
    points = ", ".join(f"{x:.5f}" for x in sorted(float(row[0]) for row in proof.design.rows))
    ours = (
        f"The least IMSPE lies in {_enclosure(proof, 8)}, and the best design found is {points}. "
    )
    if proof.separation:
        ours += (
            f"In every best design the points are at least {exact_text(proof.separation)} apart."
        )
    else:
        ours += proof.reason
    return Finding(key, "Conjecture 1", claim, ours, proved_if(bool(proof.separation)), _again(key))


def is_optimal(
    study: Rediscovery, source: str, census: Census | None = None, proof: OptimalProof | None = None
) -> Finding:
    """Whether a listed design is optimal. Without a global proof, that is at best supported."""
    listing, found, design, same = study.listing, study.found, study.design, study.is_the_papers
    better = found.imspe < Fraction(listing.imspe) or bool(census and census.below)
    is_minimum = study.local.verdict is Verdict.PROVED
    random = (
        f", and {census.below or 'none'} of {census.count:,} random designs beat it"
        if census
        else ""
    )
    key = f"fig{listing.figure}-optimal"
    ours = (
        f"The best of {found.starts} free-ranging starts is {'' if same else 'not '}the listed "
        f"design. It is {'' if is_minimum else 'not '}proved to be a local minimum{random}. "
    )
    verdict = supported_if(same and is_minimum, better)
    if proof is None:
        ours += f"This run attempts no proof over all {design.n * design.dim} degrees of freedom."
    elif proof.is_unique and listing.lists(listing.nearest_image(proof.design)):
        ours += f"The listed design is proved to be {_only_minimiser(design)}."
        verdict = proved_if(True, better)
    else:
        ours += f"Every design has IMSPE ≥ {least_bound([proof])}. {proof.reason}"
        verdict = supported_if(same and is_minimum, better or proof.upper < Fraction(listing.imspe))
    claim = f"The design of Fig. {listing.figure} is IMSPE-optimal."
    command = f"imspe prove optimal proofs/{key}.json" if proof else ""
    return Finding(key, source, claim, ours, verdict, command)


def fig5_against_shapes(contest: Contest) -> Iterator[Finding]:
    imspe = contest.found.imspe
    same = published.FIG5.lists(published.FIG5.nearest_image(contest.found.design))
    for shape, proof in contest.proofs.items():
        claim = f"The design of Fig. 5 is the best of all {families.SHAPE_NAMES[shape]}"
        holds, ours = contest.beats(shape), f"Each has IMSPE ≥ {least_bound([proof])}."
        if shape == contest.own_shape:
            claim += f", to a relative {exact_text(families.TOLERANCE)}"
            holds = imspe.upper - proof.lower <= families.TOLERANCE * imspe.upper
            ours = f"Their infimum lies in {_enclosure(proof, 15)}."
        ours += f" The design has {imspe.shortened(15 if shape == contest.own_shape else 6)}."
        verdict = proved_if(same and holds, same and not holds and proof.upper < imspe.lower)
        yield Finding(
            f"fig5-{shape}", "Conjecture 2a", f"{claim}.", ours, verdict, _again(f"fig5-{shape}")
        )


def gap_against_shapes(contest: Contest) -> Iterator[Finding]:
    """The counterexample to Conjecture 3, one family at a time."""
    found, local = contest.found, contest.local
    where, source = theta_text(found.model), "Against Conjecture 3"
    yield Finding(
        "gap-local",
        source,
        f"At {where}, the design that the search finds is a local minimum.",
        f"It is {_points(found.design)}, with IMSPE = {found.imspe.shortened(12)}. {local.reason}",
        proved_if(local.verdict is Verdict.PROVED, local.verdict is Verdict.DISPROVED),
        "imspe prove local proofs/gap-local.json",
    )
    for shape, proof in contest.proofs.items():
        yield Finding(
            f"gap-{shape}",
            source,
            f"At {where}, that design beats all {families.SHAPE_NAMES[shape]}.",
            f"Their infimum lies in {_enclosure(proof, 6)}. "
            f"The design has {found.imspe.shortened(6)}.",
            proved_if(contest.beats(shape), proof.upper < found.imspe.lower),
            _again(f"gap-{shape}"),
        )
