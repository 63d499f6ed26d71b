"""The families of designs that the report bounds, and the proofs about them."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import Any, Unpack

from imspe_sym.jobs.runner import RunOptions
from imspe_sym.problem.decimals import rounded
from imspe_sym.problem.design import Design
from imspe_sym.problem.model import Model
from imspe_sym.proof.family import GlobalProof, prove_global
from imspe_sym.proof.local import LocalProof, prove_local
from imspe_sym.search.optimize import optimize
from imspe_sym.search.result import BestFound

SHAPES = {
    "rhombus": Design([["-a", 0], ["a", 0], [0, "-b"], [0, "b"]]),
    "rectangle": Design([["-a", "-b"], ["-a", "b"], ["a", "-b"], ["a", "b"]]),
    "line-x1": Design([["-a", 0], ["-b", 0], ["b", 0], ["a", 0]]),
    "line-x2": Design([[0, "-a"], [0, "-b"], [0, "b"], [0, "a"]]),
}
"""With a and b in [0, 1], these hold all the paper's phases, twins and squares among them."""

SHAPE_NAMES = {
    "rhombus": "rhombi (±a, 0), (0, ±b)",
    "rectangle": "rectangles (±a, ±b)",
    "line-x1": "symmetric lines on the x₁ axis",
    "line-x2": "symmetric lines on the x₂ axis",
}

TOLERANCE = Fraction(1, 10**12)
"""The tolerance for the family that holds the design itself, whose infimum cannot be above it."""


@dataclass(frozen=True)
class Contest:
    """The search's best design of four points, against each of the paper's shapes."""

    found: BestFound
    local: LocalProof
    proofs: dict[str, GlobalProof]
    own_shape: str | None

    def beats(self, shape: str) -> bool:
        return self.proofs[shape].lower > self.found.imspe.upper

    @property
    def beats_all(self) -> bool:
        return all(map(self.beats, self.proofs))


def contest(model: Model, own_shape: str | None = None, **options: Unpack[RunOptions]) -> Contest:
    found = optimize(model, 4, **options)
    level = rounded(found.imspe.upper, 20, ceil)
    proofs = {}
    for name, shape in SHAPES.items():
        goal = {"tol": TOLERANCE / 2} if name == own_shape else {"above": level}
        proofs[name] = _bounded(shape, model, dict.fromkeys("ab", (0, 1)), goal, options)
    return Contest(found, prove_local(found.design, model), proofs, own_shape)


def free_points(n: int, theta: str, **options: Unpack[RunOptions]) -> GlobalProof:
    """The proof over every design of n points in one factor."""
    names = "abc"[:n]
    return _bounded(Design(list(names)), Model(theta), dict.fromkeys(names, (-1, 1)), {}, options)


def _bounded(
    family: Design, model: Model, ranges: Any, goal: dict[str, Any], options: RunOptions
) -> GlobalProof:
    proof = prove_global(family, model, ranges, **goal, **options)
    if proof.interrupted:
        raise KeyboardInterrupt
    return proof
