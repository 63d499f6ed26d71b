"""Everything that the report computes, and with how much effort."""

from dataclasses import dataclass
from typing import Any, Unpack

from imspe_sym.jobs.runner import RunOptions, running
from imspe_sym.problem.model import Model
from imspe_sym.proof.family import GlobalProof
from imspe_sym.proof.optimal import OptimalProof
from imspe_sym.reproduction import families, level, published
from imspe_sym.reproduction.families import Contest
from imspe_sym.reproduction.twin_designs import (
    Rediscovery,
    Threshold,
    against_all,
    held_point_transition,
    rediscover,
    settled_twins,
)
from imspe_sym.studies import phases
from imspe_sym.studies.census import sample
from imspe_sym.studies.census_result import Census
from imspe_sym.studies.diagram import PhaseDiagram
from imspe_sym.studies.landscapes.separation import Separation, separation_curve
from imspe_sym.studies.landscapes.surface import Surface, twin_surface
from imspe_sym.studies.twins import TwinSearch, conjecture_evidence

ONE_FACTOR_CASES = ((2, "0.1"), (2, "1"), (2, "10"), (3, "1"))
"""The N and θ at which Conjecture 1 is put to the prover."""

GAP_MODEL = Model(["0.128", "0.07"])
"""Where Conjecture 3 is put to the prover: between the paper's rhombi and its rectangles."""


@dataclass(frozen=True)
class Thoroughness:
    """``steps`` is the grid around the twins, and None leaves it at its default."""

    quick: bool
    starts: int
    steps: int | None
    sweep: dict[str, Any]
    most_free_points: int


FULL = Thoroughness(False, 100, None, phases.FULL, 3)
QUICK = Thoroughness(True, 20, 16, phases.QUICK, 2)


@dataclass(frozen=True)
class Results:
    """``near[k]`` and ``wide[k]`` open the twins of Fig. 5 along factor k. None was not run."""

    quick: bool
    fig1: Rediscovery
    fig5: Rediscovery
    held_point: Threshold | None
    surface: Surface
    hue: Surface
    near: tuple[Separation, ...]
    wide: tuple[Separation, ...]
    census: Census
    diagram: PhaseDiagram
    level_phases: tuple[str, ...]
    level_contest: Contest | None
    fig5_contest: Contest
    gap_contest: Contest
    one_factor: dict[tuple[int, str], GlobalProof | None]
    twin_searches: dict[str, list[TwinSearch]]
    fig5_optimal: OptimalProof | None
    smaller_optimal: OptimalProof | None


def compute(effort: Thoroughness, **options: Unpack[RunOptions]) -> Results:
    """All the studies, on one pool of workers and with one checkpoint."""
    with running("paper", {"quick": effort.quick}, **options) as runner:
        return _compute(effort, {"within": runner})


def _compute(effort: Thoroughness, options: RunOptions) -> Results:
    fig1, fig5 = (rediscover(x, effort.starts, **options) for x in (published.FIG1, published.FIG5))
    design, model = fig5.design, published.FIG5.model

    def curves(largest: str) -> tuple[Separation, ...]:
        return tuple(
            separation_curve(design, model, along=k, largest=largest, **options) for k in range(2)
        )

    diagram = phases.phases(**effort.sweep, **options)
    crossings = level.crossings(diagram, published.SLICE_IMSPE)
    new = level.model_in_new_phase(
        crossings, published.SLICE_PHASES, published.SLICE_IMSPE, **options
    )
    searches = conjecture_evidence(effort.quick, **options)
    smaller = next(iter(settled_twins(searches["2b"])), None)
    return Results(
        quick=effort.quick,
        fig1=fig1,
        fig5=fig5,
        held_point=held_point_transition(**options),
        surface=twin_surface(
            fig1.design, published.FIG1.model, radius="0.2", steps=effort.steps, **options
        ),
        hue=twin_surface(design, model, steps=effort.steps and 2 * effort.steps, **options),
        near=curves("0.2"),
        wide=curves("1"),
        census=sample(model, design.n, published.RANDOM_DESIGNS, design, **options),
        diagram=diagram,
        level_phases=level.phases_along(crossings),
        level_contest=families.contest(new, **options) if new else None,
        fig5_contest=families.contest(model, "rhombus", **options),
        gap_contest=families.contest(GAP_MODEL, **options),
        one_factor={
            (n, theta): families.free_points(n, theta, **options)
            if n <= effort.most_free_points
            else None
            for n, theta in ONE_FACTOR_CASES
        },
        twin_searches=searches,
        fig5_optimal=None if effort.quick else against_all(design, model, **options),
        smaller_optimal=against_all(smaller.design, Model(smaller.theta), **options)
        if smaller and not effort.quick
        else None,
    )
