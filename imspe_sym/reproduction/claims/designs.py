"""The claims about the designs of Figs. 1 and 5, and about Hickernell's transition."""

import math
from collections.abc import Iterator
from fractions import Fraction

from imspe_sym.problem.decimals import decimal_text
from imspe_sym.proof.verdict import Verdict
from imspe_sym.reproduction.findings import (
    Finding,
    proved_if,
    supported_if,
    theta_option,
    theta_text,
)
from imspe_sym.reproduction.twin_designs import Rediscovery, Threshold

_ON_AN_AXIS = Fraction(1, 10**15)


def listed_design(study: Rediscovery) -> Iterator[Finding]:
    """The printed IMSPE and coordinates, and that they are those of a local minimum."""
    listing, local, found = study.listing, study.local, study.found
    name, source, theta = (
        f"fig{listing.figure}",
        f"Fig. {listing.figure}",
        theta_option(listing.model),
    )
    is_minimum = local.verdict is Verdict.PROVED
    imspe = local.imspe if is_minimum and local.imspe else found.imspe
    agrees, same = listing.could_be_cut_from(imspe), study.is_the_papers
    yield Finding(
        f"{name}-imspe",
        source,
        f"At {theta_text(listing.model)}, the design of {listing.design.n} points has "
        f"IMSPE = {listing.imspe}…",
        f"IMSPE = {imspe}.",
        proved_if(same and is_minimum and agrees, same and is_minimum and not agrees),
        f"imspe eval {name}.csv {theta}",
    )
    largest = max(row[0].constant for row in study.design.rows)
    better = found.imspe < Fraction(listing.imspe)
    yield Finding(
        f"{name}-listing",
        source,
        "A free-ranging search ends at the listed design, with twins along x₂.",
        f"{found.reached} of {found.starts} starts reached the best value. "
        + (
            f"Every coordinate has the {listing.decimals} printed decimals, up to a mirror "
            f"image. The largest x₁ is {decimal_text(largest, 15)}."
            if same
            else "That design is not the listed one."
        ),
        supported_if(same, better and not same),
        f"imspe optimize --n {listing.design.n} {theta}",
    )
    reason = local.reason
    if is_minimum and local.least_eigenvalue:
        bound = decimal_text(local.least_eigenvalue, 2, math.floor)
        reason += f" The Hessian's eigenvalues are at least {bound}."
    yield Finding(
        f"{name}-local",
        source,
        "The design is a local minimum of IMSPE.",
        reason,
        proved_if(same and is_minimum, same and local.verdict is Verdict.DISPROVED),
        f"imspe prove local proofs/{name}-local.json",
    )


def parabola(study: Rediscovery, factor: int, sign: int | None, source: str) -> Finding:
    """The finding that IMSPE is parabolic in δ. ``sign`` is the paper's for δ², if it gives one."""
    limit, slope, curvature = study.along[factor].coefficients[:3]
    kind = {1: "has a parabolic minimum", -1: "has a parabolic maximum", None: "is parabolic"}[sign]
    found = (curvature > 0) - (curvature < 0)
    holds = slope.lower == slope.upper == 0 and found != 0 and sign in (found, None)
    fails = 0 not in slope or -found == sign
    name = f"fig{study.listing.figure}"
    return Finding(
        f"{name}-along-x{factor + 1}",
        source,
        f"IMSPE {kind} as the twins close along x{'₁₂'[factor]}.",
        f"The coefficients of 1, δ and δ² are {limit.shortened(10)}, {slope.shortened(10)} and "
        f"{curvature.shortened(10)}.",
        proved_if(study.is_the_papers and holds, study.is_the_papers and fails),
        f"imspe plot separation {name}.csv {theta_option(study.listing.model)} "
        f"--along {factor + 1} -o curve.png",
    )


def discontinuity(study: Rediscovery) -> Iterator[Finding]:
    """The caption of Fig. 2."""
    same, twins = study.is_the_papers, study.along[1].twins[0]
    best, worst, merged = twins.best, twins.worst, twins.merged
    assert worst is not None
    assert merged is not None
    command = f"imspe expand fig1.csv {theta_option(study.listing.model)}"
    strays = best.vector[0], worst.vector[1]
    on_axes = all(-_ON_AN_AXIS < x < _ON_AN_AXIS for x in strays) and best.unique and worst.unique
    yield Finding(
        "fig2-discontinuity",
        "Fig. 2",
        "Where the twins meet there is an essential discontinuity: the limit is least along x₂ and "
        "greatest along x₁.",
        f"The limit runs from {best.imspe.shortened(10)} to {worst.imspe.shortened(10)}. Those "
        f"directions are {'' if on_axes else 'not shown to be '}x₂ and x₁, to within 1e-15.",
        proved_if(
            same and on_axes and best.imspe < worst.imspe,
            same and any(x > _ON_AN_AXIS or x < -_ON_AN_AXIS for x in strays),
        ),
        command,
    )
    yield Finding(
        "fig2-merged",
        "Fig. 2",
        "Merged without derivative information, IMSPE jumps up to that of the ten-point design.",
        f"The merged design has {merged.shortened(10)}, and the greatest limit is "
        f"{worst.imspe.shortened(10)}.",
        proved_if(same and merged > worst.imspe, same and merged < best.imspe),
        command,
    )


def cancellation(*studies: Rediscovery) -> Finding:
    reports = (
        f"Fig. {study.listing.figure}: "
        + (" ".join(check.failures) or f"the pole of order {check.pole_order} in L⁻¹ cancels.")
        for study in studies
        for check in [study.verification]
    )
    last = studies[-1].listing
    return Finding(
        "cancellation",
        "Section 1b",
        "The singular terms cancel perfectly in the full IMSPE formula.",
        " ".join(reports),
        proved_if(all(study.verification.cancelled for study in studies)),
        f"imspe verify fig{last.figure}.csv {theta_option(last.model)}",
    )


def held_point(transition: Threshold | None) -> Finding:
    ours, sides = "No change of sign was found in the δ² coefficient.", None
    if transition:
        below, above = transition.below, transition.above
        sides = bool(below.clusters), bool(above.clusters)
        has = ["twins" if side else "no twins" for side in sides]
        ours = (
            "The δ² coefficient is certified to change sign between θ = "
            f"{decimal_text(transition.low, 11, math.floor)} and "
            f"{decimal_text(transition.high, 11, math.ceil)}. A search finds {has[0]} at "
            f"{theta_text(below.model)} and {has[1]} at {theta_text(above.model)}."
        )
    return Finding(
        "held-point",
        "Section 1e",
        "Of two points in one factor, with one held at the centre, the other is its twin below a "
        "critical θ (Hickernell).",
        ours,
        supported_if(sides == (True, False), sides == (False, True)),
    )
