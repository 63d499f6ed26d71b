"""The report's sections: which claims and which figures each one holds."""

from dataclasses import dataclass

from imspe_sym.reproduction.claims import designs, diagram, proofs, surroundings
from imspe_sym.reproduction.findings import Finding
from imspe_sym.reproduction.results import Results


@dataclass(frozen=True)
class Section:
    title: str
    findings: tuple[Finding, ...]
    figures: tuple[int, ...] = ()


def sections_of(results: Results) -> list[Section]:
    fig1, fig5, sweep = results.fig1, results.fig5, results.diagram
    searches = results.twin_searches
    conjectures = (
        proofs.no_twins("1", searches["1"]),
        proofs.is_optimal(fig5, "Conjecture 2a", results.census, results.fig5_optimal),
        proofs.no_twins("2b", searches["2b"], results.smaller_optimal),
        proofs.no_twins("2c", searches["2c"]),
        diagram.no_missing_phase(sweep, results.gap_contest),
        diagram.birds_beak(sweep.rectangle_widths),
    )
    eleven_points = (
        *designs.listed_design(fig1),
        proofs.is_optimal(fig1, "Fig. 1"),
        designs.parabola(fig1, 1, 1, "Section 1b"),
        designs.parabola(fig1, 0, -1, "Section 1b"),
        *designs.discontinuity(fig1),
        designs.cancellation(fig1, fig5),
        designs.held_point(results.held_point),
    )
    phases = (
        diagram.level_order(results.level_phases, results.level_contest),
        *diagram.features(sweep),
    )
    four_points = (
        *designs.listed_design(fig5),
        designs.parabola(fig5, 1, None, "Fig. 6"),
        designs.parabola(fig5, 0, None, "Fig. 6"),
        *surroundings.separation_matters_little(results.wide),
        surroundings.hue_map(results.hue),
        *surroundings.random_designs(results.census),
    )
    cases = (
        *(proofs.one_factor(*case, proof) for case, proof in results.one_factor.items()),
        *proofs.fig5_against_shapes(results.fig5_contest),
        *proofs.gap_against_shapes(results.gap_contest),
    )
    return [
        Section("The conjectures", conjectures),
        Section("The first twin design, of eleven points", eleven_points, (1, 2)),
        Section("The phase diagram", phases, (3, 4)),
        Section("The twin design of four points", four_points, (5, 6, 7, 8)),
        Section("Beyond the paper: proofs of particular cases", cases),
    ]
