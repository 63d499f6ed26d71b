"""The global prover's bounds with three and four names, against mpmath and SciPy's minimiser."""

import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import minimize

import imspe_sym as im
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.proof.family.examination import Part, examine
from imspe_sym.proof.family.polynomials import to_fraction
from imspe_sym.proof.family.problem import family_of
from imspe_sym.proof.family.regions import Region
from tests.support import fraction, reference

FAMILIES = {
    "three points that all meet": (
        ["a", "b", "c"],
        im.Model("0.3"),
        ["-0.9:0", "-0.2:0.2", "0:0.9"],
    ),
    "a pair whose limit depends on the direction": (
        [["a", "b"], ["c", 0]],
        im.Model(["0.1", "0.01"]),
        ["-0.7:0", "0:0.3", "0:0.7"],
    ),
    "twins, and a minimum on the boundary": (
        [["a", "b+δ"], ["a", "b-δ"], ["c", 0]],
        im.Model(["0.2", "0.1"], trend="none"),
        ["-0.6:-0.3", "0.1:0.3", "0.4:0.7"],
    ),
    "four names, with noise": (
        [["a", "b"], ["c", "d"]],
        im.Model(["0.3", "0.05"], trend="none", nugget="0.01"),
        ["-0.6:-0.5", "0:0.05", "0.5:0.6", "-0.05:0"],
    ),
}


def family_named(name):
    rows, model, spans = FAMILIES[name]
    design = im.Design(rows)
    ranges = {x: span.split(":") for x, span in zip(design.free_names, spans, strict=True)}
    return family_of(design, model, ranges, "1e-2", None), ranges


def value(family, point, digits=60):
    member = family.design.substitute(dict(zip(family.names, map(Fraction, point), strict=True)))
    return fraction(reference(member, family.model, "1e-15", digits))


def inside(point, box, slack=0):
    return all(low - slack <= x <= high + slack for x, (low, high) in zip(point, box, strict=True))


def image(region, draw):
    """A random member of a region, often very near a face, since that is where points meet."""
    shares = [
        Fraction(draw.randint(1, 999), draw.choice([10**3, 10**6])) for _ in range(region.dim)
    ]
    u = [draw.choice([x, 1 - x]) for x in shares]
    return [
        sum(
            to_fraction(c) * np.prod([x ** int(k) for x, k in zip(u, m, strict=False)])
            for m, c in p.terms()
        )
        for p in region.images
    ]


@pytest.mark.parametrize("name", FAMILIES)
def test_the_infimum_and_its_place_are_those_of_an_outside_search(name):
    family, ranges = family_named(name)
    proof = im.prove_global(family.design, family.model, ranges, tol="1e-2", jobs=1)
    box = np.array(family.box, dtype=float)
    found = minimize(
        lambda x: np.log(float(value(family, x))),
        box.mean(axis=1),
        bounds=box,
        method="SLSQP",
        tol=1e-9,
    )
    least = value(family, found.x)
    assert proof.verdict == "proved"
    assert im.lower_bound(family.model, family.design.n) < proof.lower <= least
    assert proof.upper <= least * Fraction("1.01")
    assert any(inside(found.x, list(place.values()), 1e-3) for place in proof.minimisers)


@pytest.mark.parametrize("name", FAMILIES)
def test_each_job_bounds_what_it_keeps_and_drops_nothing_lower(name):
    family, _ = family_named(name)
    draw, waiting, bounded = random.Random(0), [Part(Region.of_box(family.box))], 0
    level = min(value(family, image(waiting[0].region, draw)) for _ in range(4))
    for _ in range(4):
        if not waiting:
            break
        part = waiting.pop(draw.randrange(len(waiting)))
        result = examine(family, part.to_json(), level, Deadline())
        level = min(level, Fraction(result["best"]["imspe"][1])) if result["best"] else level
        kept = [Part.from_json(data) for data in result["parts"]]
        for point in (image(part.region, draw) for _ in range(6)):
            is_kept = any(inside(point, child.region.hull) for child in kept)
            assert is_kept or value(family, point) > level
        for child in kept[:3]:
            assert all(child.lower <= value(family, image(child.region, draw)) for _ in range(3))
            bounded += child.lower > level * Fraction("0.9")
        waiting = kept
    assert bounded
