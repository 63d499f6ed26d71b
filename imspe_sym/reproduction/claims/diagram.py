"""The claims about the phase diagram, with Conjectures 3 and 4."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from imspe_sym.plots.phase_intervals import intervals_of
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.errors import counted
from imspe_sym.reproduction import published
from imspe_sym.reproduction.claims.proofs import least_bound
from imspe_sym.reproduction.families import Contest
from imspe_sym.reproduction.findings import (
    Finding,
    part_of_range,
    supported_if,
    theta_option,
    theta_text,
)
from imspe_sym.studies.diagram import PhaseDiagram, RectangleWidth
from imspe_sym.studies.symmetry import INVERSION, MIRROR_1, Phase

_SHARP_DIGITS = 8
_ON_THE_LEVEL = Fraction(1, 100)
_LEVELLED_OFF = 0.02


def level_order(phases: Sequence[str], contest: Contest | None) -> Finding:
    level = published.SLICE_IMSPE
    ours = f"As far as the sweep's boundaries tell, they are: {', '.join(phases) or 'unknown'}."
    refuted, command = False, ""
    if contest:
        found = contest.found
        refuted = contest.beats_all and abs(found.imspe.mid / level - 1) < _ON_THE_LEVEL
        ours += f" {_against_the_shapes(contest)}"
        command = f"imspe optimize --n 4 {theta_option(found.model)}"
    return Finding(
        "fig3-order",
        "Section 6",
        f"From left to right at IMSPE = {exact_text(level)}, the phases are: "
        f"{', '.join(published.SLICE_PHASES)}.",
        ours,
        supported_if(tuple(phases) == published.SLICE_PHASES, refuted),
        command,
    )


def _against_the_shapes(contest: Contest) -> str:
    found = contest.found
    text = f"At {theta_text(found.model)}, a search finds IMSPE = {found.imspe.shortened(10)}"
    if not contest.beats_all:
        return f"{text}, which is not proved to beat all the paper's shapes."
    bound = least_bound(contest.proofs.values())
    return f"{text}, and it is proved that every design of the paper's shapes has at least {bound}."


def features(diagram: PhaseDiagram) -> Iterator[Finding]:
    points = [point for point in diagram.points if point.converged]
    counts = {name: sum(p.label == name for p in points) for name in published.SLICE_PHASES}
    known = [point for point in points if point.label in counts]
    lopsided = sum(INVERSION not in point.symmetry.names for point in known)
    yield Finding(
        "fig4-phases",
        "Figs. 3, 4",
        "There are phases of four in line, rhombi with twins, rhombi, rectangles and squares, all "
        "with inversion symmetry.",
        f"Of {len(diagram.points):,} searches, "
        + ", ".join(f"{name} won {count:,}" for name, count in counts.items())
        + f". Of those {len(known):,} designs, {len(known) - lopsided:,} have the symmetry.",
        supported_if(all(counts.values()), lopsided > 0),
        "imspe plot phase-designs --theta1 0.128 --theta2 1e-5:10 -o designs.png",
    )
    equal = [point for point in points if point.theta[0] == point.theta[1]]
    others = [
        point
        for point in equal
        if point.phase is not Phase.SQUARE or dict(point.symmetry.kept).get(MIRROR_1) != 0
    ]
    yield Finding(
        "fig3-squares",
        "Fig. 3",
        "Where θ₁ = θ₂, the best design is a centred, axis-oriented square.",
        f"Searches find one at {len(equal) - len(others)} of {counted(len(equal), 'value')} of θ."
        + "".join(f" At {exact_text(p.theta[0])} they find: {p.label}." for p in others),
        supported_if(bool(equal), bool(others)),
    )
    yield _twin_domains(diagram)
    edges = [b for b in diagram.boundaries if {b.below.label, b.above.label} <= counts.keys()]
    sharp = sum(edge.digits >= _SHARP_DIGITS for edge in edges)
    yield Finding(
        "fig3-sharp",
        "Section 7",
        "The boundaries between the phases are sharp.",
        f"Of {len(edges)} boundaries between the paper's phases, {sharp} are bracketed to "
        f"{_SHARP_DIGITS} digits, and the points jump at {sum(not b.continuous for b in edges)}.",
        supported_if(0 < sharp == len(edges)),
        "imspe phases --n 4 --theta1 0.128 --theta2 1e-5:0.128",
    )


def _twin_domains(diagram: PhaseDiagram) -> Finding:
    lines = intervals_of(diagram)
    order, texts, whole = list(lines), [], []
    for side, where in (-1, "θ₂ < θ₁"), (1, "θ₂ > θ₁"):
        hits = [t for t, line in lines.items() for s in line if s.key == (Phase.TWIN, side)]
        whole.append(bool(hits) and hits == order[order.index(hits[0]) :][: len(hits)])
        texts.append(f"With {where}, twins win {_on_lines(hits)}.")
    return Finding(
        "fig3-twins",
        "Section 7",
        "The diagram has two contiguous domains of designs with twins.",
        " ".join(texts),
        supported_if(all(whole)),
    )


def _on_lines(values: Sequence[Fraction]) -> str:
    distinct = sorted(set(values))
    if len(distinct) < 2:
        return f"at θ₁ = {exact_text(distinct[0])}" if distinct else "on none of this run's lines"
    low, *_, high = map(exact_text, distinct)
    return f"on {len(distinct)} lines, from θ₁ = {low} to {high}"


def no_missing_phase(diagram: PhaseDiagram, contest: Contest) -> Finding:
    further: dict[str, list[Fraction]] = {}
    for point in diagram.points:
        if point.converged and point.label not in published.SLICE_PHASES:
            further.setdefault(point.label, []).append(point.theta[0])
    listed = "; ".join(f"{name}, {_on_lines(values)}" for name, values in further.items())
    return Finding(
        "conjecture-3",
        "Conjecture 3",
        "The phase diagram, Fig. 3, is complete.",
        f"{_against_the_shapes(contest)} Further phases in the sweep, as evidence: "
        f"{listed or 'none'}.",
        supported_if(True, contest.beats_all or bool(further)),
        f"imspe optimize --n 4 {theta_option(contest.found.model)}",
    )


def birds_beak(widths: Sequence[RectangleWidth]) -> Finding:
    texts, falls, levelled = [], [], []
    for side, where in ("below", "Left"), ("above", "Right"):
        pairs = sorted(
            (float(w.imspe), w.level_decades) for w in widths if w.side == side and w.level_decades
        )
        if len(pairs) < 2:
            continue
        # Near IMSPE = 1 the points no longer see each other, and the conjecture is not about that.
        widest = max(range(len(pairs)), key=lambda i: pairs[i][1])
        falls.append(widest > 0 and all(a[1] < b[1] for a, b in pairwise(pairs[: widest + 1])))
        (low, narrow), (_, second), (high, wide) = pairs[0], pairs[1], pairs[widest]
        texts.append(
            f"{where} of the squares, the width is greatest at IMSPE = {high:.2g}, with {wide:.4f} "
            f"decades of θ₂, and {'falls' if falls[-1] else 'does not fall'} steadily to "
            f"{narrow:.4f} at {low:.2g}."
        )
        if widest < len(pairs) - 1:
            texts.append(
                f"Above the greatest it narrows again, to {pairs[-1][1]:.4f} at {pairs[-1][0]:.2g}."
            )
        levelled.append(abs(second / narrow - 1) < _LEVELLED_OFF)
    if levelled and all(levelled):
        texts.append("But it levels off: the beak does not close.")
    if falls:
        texts.append(part_of_range(falls == [True, True], "below the greatest width"))
    return Finding(
        "conjecture-4",
        "Conjecture 4",
        "The rectangle phases get narrower as IMSPE falls, like a bird's beak.",
        " ".join(texts) or "The sweep measured too few widths.",
        supported_if(len(falls) == 2, not all(falls)),
    )
