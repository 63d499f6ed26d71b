"""Where the infimum can be attained or approached, and whether points can meet there."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import numpy as np

from imspe_sym.certified.precision import between, working
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.features import Range
from imspe_sym.proof.family.coincidences import exceptions
from imspe_sym.proof.family.determinants import Determinants
from imspe_sym.proof.family.examination import Part
from imspe_sym.proof.family.interpolation import Interpolant, Interpolator
from imspe_sym.proof.family.polynomials import Map, at_limit, extent, ring, substituted
from imspe_sym.proof.family.problem import Family
from imspe_sym.proof.family.regions import Ranges, Region, merged, touch


def enclosing(family: Family, parts: Sequence[Part]) -> list[Ranges]:
    """Disjoint boxes with short decimal ends that hold all the parts."""
    hulls = (part.region.hull for part in parts)
    boxes = [
        (tuple(map(_outward, hull, family.box)), Fraction(0))
        for hull in hulls
        if touch(hull, family.box)
    ]
    return sorted(box for box, _ in merged(boxes))


def _outward(ends: Range, limits: Range) -> Range:
    low, high = ends
    if low < high:
        unit = Fraction(10) ** (magnitude(high - low) - 1)
        low, high = math.floor(low / unit) * unit, math.ceil(high / unit) * unit
    return max(low, limits[0]), min(high, limits[1])


def separation(family: Family, boxes: Sequence[Ranges]) -> Fraction | None:
    """In the boxes, any two rows differ by at least this in some factor. None for a single row.

    A factor with θ = 0 does not count: rows that meet in all the others are twins to the kernel.
    """

    def gap(p: Map, q: Map) -> Fraction:
        extents = (extent(at_limit(p[k] - q[k])) for k in family.coded.active)
        return max([ZERO, *(max(low, -high) for low, high in extents)])

    gaps = [
        gap(p, q) for box in boxes for p, q in combinations(family.cells(Region.of_box(box)), 2)
    ]
    return min(gaps, default=None)


def faces(family: Family, box: Ranges) -> list[tuple[int, int]]:
    """The faces of the box, as (axis, 0 or 1), that are at the end of a range."""
    return [
        (j, side)
        for j, side in product(range(len(box)), (0, 1))
        if box[j][0] < box[j][1] and box[j][side] == family.box[j][side]
    ]


def pinned(
    family: Family, box: Ranges, infimum: Range, deadline: Deadline[None]
) -> list[tuple[int, int]]:
    """The faces on which every minimiser in the box must lie: the monotonicity test.

    With m the infimum, F − m·Δ is nowhere negative and is 0 at a minimiser. If it rises strictly
    away from a face, it can be 0 only there. Twins need the second derivative, because the
    function is even in their separation.
    """
    check_time = deadline.allow
    rows = family.rows(Region.of_box(box))
    if (
        not family.coded.noise.replicates
        and family.design.has_delta
        and any(exceptions(rows, check_time))
    ):
        return []
    determinants = Determinants.of(family.coded, rows, check_time)
    with working(128):
        interpolator = Interpolator(determinants)
        samples = interpolator.samples()
        if samples is None:
            return []
        width = between(*infimum).rad()
        enclosure = interpolator.enclosure(min(x.mid() for _, x in samples) * width / 2**80)
    if enclosure is None:
        return []
    return [
        (axis, side)
        for axis, side in faces(family, box)
        if _rises(enclosure, infimum, axis, side, 2 if _is_even(determinants, axis, side) else 1)
    ]


def _is_even(determinants: Determinants, axis: int, side: int) -> bool:
    """Whether mirroring the name about the face permutes the rows, or those of a reflection."""
    mirror = {axis: 2 * side - ring(determinants.dim).gen(axis)}
    rows, g = determinants.rows, determinants.divisor.g
    mirrored = [substituted(row, mirror) for row in rows]
    factors = range(determinants.model.dim)
    reflections = (
        [tuple(-x if k in flipped else x for k, x in enumerate(row)) for row in mirrored]
        for flipped in ((), factors, *((k,) for k in factors))
        if determinants.model.measure.reflects(flipped)
    )
    return substituted([g], mirror)[0] in (g, -g) and any(
        all(image.count(row) == rows.count(row) for row in rows) for image in reflections
    )


def _rises(enclosure: Interpolant, infimum: Range, axis: int, side: int, order: int) -> bool:
    """Whether that derivative of F − m·Δ, taken away from the face, is positive throughout."""
    n = enclosure.numerator.shape[axis]
    if n <= order:
        return False
    with working(enclosure.bits):
        m = between(*infimum)
        numerator, denominator = (
            np.diff(table, order, axis) * (math.perm(n - 1, order) * (1 - 2 * side) ** order)
            for table in (enclosure.numerator, enclosure.denominator)
        )
        # The error is that of interpolating along this axis, whose derivative Rolle's theorem
        # bounds by 4ⁿ·(2n)^order times its share, plus a polynomial along this axis, for which
        # Markov's inequality gives (2n²)^order. Reordering the axes costs a factor below 4^axes.
        factor = 4 ** (n + enclosure.numerator.ndim) * (2 * n * n) ** order
        error: Any = enclosure.error * (1 + m) * factor
        return all(x > error for x in (numerator - denominator * m).flat)
