"""Parts of the ranges. Each is the image of the unit cube under polynomials, one for each name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product
from typing import Any

from flint import fmpq

from imspe_sym.certified.precision import to_fmpq
from imspe_sym.problem.features import Range
from imspe_sym.proof.family.polynomials import (
    Locus,
    Map,
    determinant,
    extent,
    ring,
    substituted,
    to_fraction,
    variables,
)

Ranges = tuple[Range, ...]


@dataclass(frozen=True)
class Region:
    images: Map

    @classmethod
    def of_box(cls, box: Ranges) -> Region:
        return cls(tuple(ring(len(box)).gens()[:-1])).part(box)

    @classmethod
    def from_json(cls, data: Sequence[Any]) -> Region:
        context = ring(len(data))
        terms = ({tuple(monomial): fmpq(value) for monomial, value in image} for image in data)
        return cls(tuple(map(context.from_dict, terms)))

    def to_json(self) -> list[Any]:
        return [[[[*map(int, m)], str(value)] for m, value in p.terms()] for p in self.images]

    @property
    def dim(self) -> int:
        return len(self.images)

    @property
    def hull(self) -> Ranges:
        """Bounds on each name."""
        return tuple(map(extent, self.images))

    def moves(self, axis: int) -> bool:
        return any(axis in variables(image) for image in self.images)

    def volume(self, names: Sequence[int]) -> Fraction:
        """The region's volume in these names. No map here folds over, so it is ∫ det Jacobian."""
        if not names:
            return Fraction(1)
        integral = determinant([[self.images[i].derivative(j) for j in names] for i in names])
        for j in names:
            integral = integral.integral(j)
        return abs(to_fraction(integral(*[fmpq(1)] * (self.dim + 1))))

    def through(self, images: Mapping[int, Any]) -> Region:
        return Region(substituted(self.images, images))

    def part(self, box: Ranges) -> Region:
        """The image of a box inside the unit cube."""
        u = ring(self.dim).gens()
        return self.through(
            {j: to_fmpq(low) + to_fmpq(high - low) * u[j] for j, (low, high) in enumerate(box)}
        )

    def halves(self, axis: int) -> list[Region]:
        u = ring(self.dim).gen(axis)
        return [self.through({axis: (u + start) / 2}) for start in (0, 1)]

    def resolved(self, loci: Sequence[Locus]) -> list[Region]:
        """Regions that cover this one exactly, one step nearer to having none of these loci.

        The list is empty if we know of no such step.
        """
        solved = sorted((locus.images for locus in loci if locus.solved), key=len)
        for images in solved:
            if all(image.is_constant() for image in images.values()):
                return list(self._blown_up({j: extent(p)[0] for j, p in images.items()}))
        steps = (
            self._straightened(j, image)
            for images in solved
            for j, image in images.items()
            if not image.is_constant()
        )
        return next(filter(None, steps), [])

    def _blown_up(self, centre: dict[int, Fraction]) -> Iterator[Region]:
        """Pyramids with their apex at the centre, such as a = s, b = s·t.

        The face s = 0 then holds one limit for each direction t.
        """
        u = ring(self.dim).gens()
        reaches = [[end - start for end in (0, 1) if end != start] for start in centre.values()]
        for reach, longest in product(product(*reaches), centre):
            yield self.through(
                {
                    j: to_fmpq(start) + to_fmpq(step) * u[longest] * (1 if j == longest else u[j])
                    for (j, start), step in zip(centre.items(), reach, strict=True)
                }
            )

    def _straightened(self, axis: int, image: Any) -> list[Region]:
        """Cut along the surface u[axis] = image, which becomes a face of both parts."""
        u = ring(self.dim).gens()
        low, high = extent(image)
        if low >= 0 and high <= 1:
            return [self.through({axis: image + (end - image) * u[axis]}) for end in (0, 1)]
        if image.total_degree() > 1 or len(variables(image)) > 1:
            return []
        (other,) = variables(image)
        start, slope = (extent(p)[0] for p in (image.subs({other: 0}), image.derivative(other)))
        crossings = {(end - start) / slope for end in (0, 1)}
        cuts = sorted(cut for cut in {*crossings, Fraction(0), Fraction(1)} if 0 <= cut <= 1)
        pieces = [to_fmpq(a) + to_fmpq(b - a) * u[other] for a, b in pairwise(cuts)]
        return [self.through({other: piece}) for piece in pieces] if len(pieces) > 1 else []


def touch(first: Ranges, second: Ranges) -> bool:
    return all(a <= d and c <= b for (a, b), (c, d) in zip(first, second, strict=True))


def merged(boxes: Sequence[tuple[Ranges, Fraction]]) -> list[tuple[Ranges, Fraction]]:
    """Replace boxes that touch by their hull, which takes the least of their lower bounds."""
    hulls: list[tuple[Ranges, Fraction]] = []
    for box, lower in boxes:
        while near := next((hull for hull in hulls if touch(hull[0], box)), None):
            hulls.remove(near)
            ends = zip(box, near[0], strict=True)
            box = tuple((min(a, c), max(b, d)) for (a, b), (c, d) in ends)
            lower = min(lower, near[1])
        hulls.append((box, lower))
    return hulls
