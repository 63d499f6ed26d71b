"""The question put to the prover: a family of designs, and what is to be shown about it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice, product
from math import prod
from typing import Any

from imspe_sym.certified.precision import to_fmpq
from imspe_sym.problem import limits
from imspe_sym.problem.cells import DELTA, ZERO, Cell, bits
from imspe_sym.problem.coding import CodedModel, code, code_model
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.decimals import exact_text, magnitude, rounded
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.documents import attributes
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.features import Range
from imspe_sym.problem.model import Model, space_for
from imspe_sym.problem.numbers import exact, is_sequence
from imspe_sym.problem.spelling import on_command_line, option, option_name
from imspe_sym.proof.family.coincidences import distinct
from imspe_sym.proof.family.polynomials import Map, Multivariate, at_limit, ring, to_fraction
from imspe_sym.proof.family.regions import Ranges, Region

DEFAULT_TOL = Fraction(1, 10**6)
LEAST_TOL = Fraction(1, 10**60)
NAMES = 8
ROWS = 40
DEGREE = 8
NUMBER_BITS = 2_000


@dataclass(frozen=True)
class Family:
    """``box[j]`` is the range of ``design.free_names[j]``. One of the two goals may be None."""

    design: Design
    model: Model
    box: Ranges
    tol: Fraction | None
    above: Fraction | None

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.design.free_names

    @cached_property
    def coded(self) -> CodedModel:
        return code_model(self.model, self.design.dim)

    @cached_property
    def digits(self) -> int:
        """The significant digits to which members are certified, and bounds are printed."""
        of_tol = 6 - magnitude(self.tol) if self.tol else 0
        above = self.above or ZERO
        of_above = next((n for n in range(1, 60) if rounded(above, n) == above), 60) + 6
        return max(20, of_tol, of_above)

    def goal(self, upper: Fraction) -> Fraction:
        """The lower bound that ends the work, given the best value found.

        It leaves room for outward rounding, and never asks for more than the digits can tell.
        """
        unit = Fraction(1, 10 ** (self.digits - 2))
        by_tol = upper / (1 + self.tol * Fraction(9, 10)) if self.tol else ZERO
        by_above = self.above * (1 + unit) if self.above else ZERO
        return min(max(by_tol, by_above, upper * unit), upper * (1 - 10 * unit))

    def cells(self, region: Region) -> list[Map]:
        """The design over a region, in the domain's own units."""
        return _composed(self.design, self.names, region)

    def rows(self, region: Region) -> list[Map]:
        """The observations over a region, in coded units. Without a nugget, each comes once."""
        rows = _composed(code(self.design, self.model), self.names, region)
        if not self.coded.trend_sees_more:
            rows = [tuple(x * int(k in self.coded.active) for k, x in enumerate(r)) for r in rows]
        return (
            [tuple(map(at_limit, row)) for row in rows]
            if self.coded.noise.replicates
            else distinct(rows)
        )

    def member(self, values: Mapping[str, Cell]) -> Design:
        """The design with a number, or a polynomial in δ, in place of each name."""
        context = ring(len(self.names))
        images = (_polynomial(values[name], {DELTA: context.gens()[-1]}) for name in self.names)
        rows = self.cells(Region(tuple(images)))
        return Design([[as_cell(x) for x in row] for row in rows], self.design.names)

    def require_inside(self, values: Mapping[str, Cell]) -> None:
        """Refuse ranges in which this member leaves the domain."""
        constants = {name: cell.constant for name, cell in values.items()}
        try:
            space_for(self.design, self.model).require_inside(self.design.substitute(constants))
        except InputError as error:
            place = ", ".join(f"{name} = {exact_text(x)}" for name, x in constants.items())
            raise InputError(f"The ranges reach too far, at {place}. {error}") from None

    def to_json(self) -> dict[str, Any]:
        """The arguments of ``prove_global`` other than the model, and the columns' names."""
        ranges = dict(zip(self.names, self.box, strict=True))
        return attributes(self, "design design.names ranges tol above", ranges=ranges)


def as_cell(polynomial: Multivariate) -> Cell:
    """A polynomial in δ alone."""
    return Cell.from_terms({(DELTA,) * int(m[-1]): to_fraction(c) for m, c in polynomial.terms()})


def _polynomial(cell: Cell, images: Mapping[str, Multivariate]) -> Multivariate:
    context = images[DELTA].context()
    terms = (
        prod((images[name] for name in monomial), start=context.constant(to_fmpq(value)))
        for monomial, value in cell.terms()
    )
    return sum(terms, context.constant(0))


def _composed(design: Design, names: tuple[str, ...], region: Region) -> list[Map]:
    images = dict(zip(names, region.images, strict=True)) | {DELTA: ring(len(names)).gens()[-1]}
    return [tuple(_polynomial(cell, images) for cell in row) for row in design.rows]


def family_of(
    design: DesignLike, model: Model, ranges: object, tol: object, above: object
) -> Family:
    """Check the arguments of ``prove_global``."""
    design = as_design(design)
    model = gaussian_model(model, design.dim)
    _require_size(design)
    for number in (*code_model(model, design.dim).theta, model.nugget):
        limits.check(bits(number), NUMBER_BITS, "The size in bits of θ or the nugget")
    least = None if above is None else _number(above, option_name("above"))
    relative = None if tol is None and least is not None else tolerance(tol)
    family = Family(
        Design(design.to_json(), design.names), model, _box(design, ranges), relative, least
    )
    _require_inside(family)
    return family


def gaussian_model(model: Model, dim: int) -> Model:
    """The model for so many factors, if global proofs cover it."""
    model = covered(model, "A global proof").for_factors(dim)
    if model.kernel != "gaussian":
        raise InputError(
            f"Global proofs cover the gaussian kernel only, not {model.kernel}: they need a kernel "
            f"that is analytic where points meet. For one design, use {_local_prover()}."
        )
    return model


def _local_prover() -> str:
    return "prove local" if on_command_line() else "prove_local"


def tolerance(tol: object) -> Fraction:
    relative = DEFAULT_TOL if tol is None else _number(tol, option_name("tol"))
    if not LEAST_TOL <= relative <= 1:
        raise InputError(
            f"{option_name('tol')} is {excerpt(tol)}. Give a relative width from 1e-60 to 1."
        )
    return relative


def _require_size(design: Design) -> None:
    if not design.free_names:
        evaluator = "eval" if on_command_line() else "evaluate"
        raise InputError(
            "The design has no free name, so it is not a family. Write names such as a and -b in "
            f"its cells, or use {evaluator} or {_local_prover()}."
        )
    limits.check(len(design.free_names), NAMES, "The number of free names")
    limits.check(design.n, ROWS, "The number of points in a family")
    for monomial, value in (term for row in design for cell in row for term in cell.terms()):
        limits.check(len(monomial), DEGREE, "The degree of a family's cell")
        limits.check(bits(value), NUMBER_BITS, "The size of a number in a family, in bits,")


def _number(value: object, what: str) -> Fraction:
    number = exact(value, what)
    limits.check(bits(number), NUMBER_BITS, f"{what}: the number's size in bits")
    return number


def _box(design: Design, ranges: object) -> Ranges:
    if not isinstance(ranges, Mapping):
        raise InputError('The ranges must map each free name to its ends, as in {"a": (0, 1)}.')
    given = {str(name): ends for name, ends in ranges.items()}
    if unused := given.keys() - set(design.free_names):
        raise InputError(
            f"There is a range for {excerpt(min(unused))}, which no cell holds. "
            f"The free names are {', '.join(design.free_names)}."
        )
    return tuple(_range(name, given.get(name)) for name in design.free_names)


def _range(name: str, given: Any) -> Range:
    ends = list(islice(given, 3)) if is_sequence(given) else []
    if len(ends) != 2:
        example = f"{name}=0:1" if on_command_line() else {name: (0, 1)}
        raise InputError(
            f"The free name {excerpt(name)} needs a range with two ends. Give one, as in "
            f"{option('ranges', example)}."
        )
    low, high = (_number(end, f"The range of {name}") for end in ends)
    if low > high:
        raise InputError(
            f"The range of {name} runs from {excerpt(ends[0])} to {excerpt(ends[1])}. "
            "Give the low end first."
        )
    return low, high


def _require_inside(family: Family) -> None:
    """Refuse ranges that leave the domain, judged on a grid over them.

    The grid's corners settle any cell in which no name has a power above 1.
    """
    steps = 8 if len(family.names) <= 2 else 2 if len(family.names) <= 4 else 1
    levels = [{a + (b - a) * k / steps for k in range(steps + 1)} for a, b in family.box]
    for point in product(*map(sorted, levels)):
        family.require_inside({n: Cell((x,)) for n, x in zip(family.names, point, strict=True)})
