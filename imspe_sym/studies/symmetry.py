"""The symmetry of a design in two factors, read from its coded points, and the phase it names."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from imspe_sym.fast.floats import Floats, as_floats
from imspe_sym.problem.design import Design
from imspe_sym.problem.measure import Measure


class Phase(StrEnum):
    LINE = "line"
    TWIN = "twin"
    RHOMBUS = "rhombus"
    PARALLELOGRAM = "parallelogram"
    RECTANGLE = "rectangle"
    SQUARE = "square"
    OTHER = "other"


MIRROR_1, MIRROR_2, INVERSION, QUARTER_TURN = "mirror x1", "mirror x2", "inversion", "quarter turn"
_KEEPING = {
    MIRROR_1: np.diag([-1.0, 1.0]),
    MIRROR_2: np.diag([1.0, -1.0]),
    INVERSION: -np.eye(2),
}
_EXCHANGING = {
    "diagonal": np.array([[0.0, 1.0], [1.0, 0.0]]),
    "antidiagonal": np.array([[0.0, -1.0], [-1.0, 0.0]]),
    QUARTER_TURN: np.array([[0.0, -1.0], [1.0, 0.0]]),
}
_CLUSTERS = {2: "twins", 3: "triplet", 4: "quadruplet"}


@dataclass(frozen=True)
class Symmetry:
    """The symmetries and clusters of a design, which decide its phase. ``mirror x1`` is x₁ → −x₁.

    ``kept`` has each symmetry that keeps the factors apart, with how many rows it leaves in place.
    ``exchanges`` has those that exchange the factors, which IMSPE has only where θ₁ = θ₂.
    """

    n: int
    kept: tuple[tuple[str, int], ...]
    exchanges: tuple[str, ...]
    cluster_sizes: tuple[int, ...]

    @staticmethod
    def of(design: Design, tolerance: float, isotropic: bool) -> Symmetry:
        """A cluster is symmetric if what it observes is, whatever the shape of its offsets."""
        points = as_floats(design.rows)

        def holds(matrix: Floats) -> bool:
            own, moved = _features(design, np.eye(2)), _features(design, matrix)
            return _gap(own, moved) <= tolerance

        def in_place(matrix: Floats) -> int:
            return int((np.abs(points @ matrix.T - points).max(axis=1) <= tolerance).sum())

        return Symmetry(
            design.n,
            tuple((name, in_place(m)) for name, m in _KEEPING.items() if holds(m)),
            tuple(name for name, m in _EXCHANGING.items() if isotropic and holds(m)),
            tuple(sorted(map(len, design.clusters))),
        )

    def is_like(self, other: Symmetry) -> bool:
        """Whether the two can lie on one branch, as a rectangle and a square do."""
        return (self.kept, self.cluster_sizes) == (other.kept, other.cluster_sizes)

    @property
    def names(self) -> tuple[str, ...]:
        return (*dict(self.kept), *self.exchanges)

    @property
    def phase(self) -> Phase:
        """The shapes other than a line and twins have names only for four points."""
        kept = dict(self.kept)
        on_axes = kept.get(MIRROR_1), kept.get(MIRROR_2)
        if self.cluster_sizes:
            is_twin = max(self.cluster_sizes) == 2 if self.n != 4 else self._is_twin_rhombus
            return Phase.TWIN if is_twin else Phase.OTHER
        if self.n > 1 and self.n in on_axes:
            return Phase.LINE
        if self.n != 4 or INVERSION not in kept:
            return Phase.OTHER
        if on_axes == (2, 2):
            return Phase.RHOMBUS
        if QUARTER_TURN in self.exchanges:
            return Phase.SQUARE
        return Phase.RECTANGLE if on_axes == (0, 0) else Phase.PARALLELOGRAM

    @property
    def further_phase(self) -> str | None:
        """A name for four points whose phase is ``other``, where their clusters give one."""
        if self.n != 4 or self.phase is not Phase.OTHER:
            return None
        if self.cluster_sizes == (2,) and len(self.kept) == 1 and self.kept[0][0] != INVERSION:
            return "off-centre twin"
        return _CLUSTERS[4] if self.cluster_sizes == (4,) else None

    @property
    def _is_twin_rhombus(self) -> bool:
        return self.cluster_sizes == (2,) and len(self.kept) == 3

    def __str__(self) -> str:
        clusters = (_CLUSTERS.get(size, f"cluster of {size}") for size in self.cluster_sizes)
        return "; ".join([", ".join(self.names) or "none", *clusters])


def distance(first: Floats, second: Floats, measure: Measure) -> float:
    """The furthest that a point of either is from the other, in the mirror image that fits best."""
    mirrors = (m for m in _KEEPING.values() if measure.reflects(np.flatnonzero(m.diagonal() < 0)))
    return min(_gap(first @ matrix.T, second) for matrix in (np.eye(2), *mirrors))


def observed(offsets: Floats) -> list[Floats]:
    """For each order k, an orthonormal basis of the k-th derivatives that a cluster observes."""
    weights, powers, bases = np.eye(len(offsets)), np.ones((len(offsets), 1)), []
    for _ in offsets:
        if not len(weights):
            break
        left, values, right = np.linalg.svd(weights @ powers)
        rank = int((values > 1e-12).sum())
        bases.append(right[:rank])
        weights = left[:, rank:].T @ weights
        powers = (powers[:, :, None] * offsets[:, None, :]).reshape(len(offsets), -1)
    return bases


def offsets_of(design: Design, cluster: list[int]) -> Floats:
    """The coefficients of δ in a cluster's rows."""
    cells = [design.rows[i] for i in cluster]
    return np.array([[float(cell.coefficient(1)) for cell in row] for row in cells])


def _features(design: Design, matrix: Floats) -> Floats:
    """Each row of the transformed design: its position, and what its cluster observes there."""
    points = as_floats(design.rows) @ matrix.T
    projectors = np.zeros((design.n, 4 + 16))  # of the first and the second derivatives
    for cluster in design.clusters:
        bases = observed(offsets_of(design, cluster) @ matrix.T)[1:3]
        entries = np.concatenate([(basis.T @ basis).ravel() for basis in bases])
        projectors[cluster, : len(entries)] = entries
    return np.hstack([points, projectors])


def _gap(first: Floats, second: Floats) -> float:
    gaps = np.abs(first[:, None] - second).max(axis=2)
    return float(max(gaps.min(axis=0).max(), gaps.min(axis=1).max()))
