"""The series of IMSPE in δ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb

from imspe_sym.analysis.directions.twins import TwinDirections, twins_of
from imspe_sym.analysis.series.coefficients import Effect, certified_coefficients, effect_of_delta
from imspe_sym.analysis.series.remainder import Remainder, certified_remainder
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import system_of
from imspe_sym.certified.precision import between, bits_for, to_arb, working
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.display import (
    Block,
    Shown,
    Table,
    signed,
)
from imspe_sym.problem.documents import attributes
from imspe_sym.problem.errors import InputError, about, excerpt
from imspe_sym.problem.model import Model, model_for, space_for
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.spelling import option_name
from imspe_sym.symbolic.reduction import System


@dataclass(frozen=True)
class Expansion(Shown):
    """What ``expand`` returns: IMSPE = Σ coefficients[k]·δᵏ + …, as δ → 0+.

    Attributes
    ----------
    design : Design
        The design that was expanded.
    model : Model
        Its model.
    coefficients : tuple of Ball
        The first is the limit of IMSPE. One is exactly 0 only where that is proved. One that could
        not be separated from 0 is a narrow ball around it.
    remainder : Remainder or None
        If it was asked for: for each δ from 0 to ``.reach``, IMSPE minus the polynomial lies in
        ``factor * δ**power``, and is at most ``.bound`` in size.

    Examples
    --------
    >>> import imspe_sym as im
    >>> series = im.expand(["-δ", "δ"], im.Model(theta=1), order=2, digits=4)
    >>> print(series.coefficients[2], series.separation)
    -1.405 helps
    """

    design: Design = field(repr=False)
    model: Model = field(repr=False)
    coefficients: tuple[Ball, ...]
    remainder: Remainder | None = None

    @cached_property
    def twins(self) -> tuple[TwinDirections, ...]:
        """A ``TwinDirections`` for each pair of twins. It is computed when it is first read."""
        return tuple(twins_of(self._system(), self.model, self.coefficients[0]))

    @cached_property
    def separation(self) -> Effect:
        """What a small δ > 0 does to IMSPE, by a certified sign. It is computed when first read.

        It equals ``"helps"`` (IMSPE falls), ``"hurts"``, ``"none"`` or ``"undecided"``.
        """
        return effect_of_delta(self._system())

    def enclose(self, delta: Number) -> Ball:
        """Bound IMSPE at one δ, by the polynomial and its remainder.

        Parameters
        ----------
        delta : number
            From 0 to the ``remainder`` that ``expand`` was given.

        Returns
        -------
        Ball
            It contains IMSPE at this δ.

        Raises
        ------
        InputError
            If there is no remainder, or it does not reach ``delta``.

        Examples
        --------
        >>> import imspe_sym as im
        >>> twins, model = ["-δ", "δ"], im.Model(theta=1)
        >>> im.evaluate(twins, model, 0.05) in im.expand(twins, model, remainder=0.1).enclose(0.05)
        True
        """
        value = exact(delta, "delta")
        if self.remainder is None:
            raise InputError("This expansion has no remainder. Give expand a remainder=δ₀.")
        if not 0 <= value <= self.remainder.reach:
            raise InputError(
                f"delta is {excerpt(delta)}, but the remainder holds from 0 to "
                f"{exact_text(self.remainder.reach)}. Give expand a larger remainder=δ₀."
            )
        digits = self.coefficients[0].digits
        with working(bits_for(digits) + 64):
            total = arb(0)
            for ball in reversed((*self.coefficients, self.remainder.factor)):
                total = total * to_arb(value) + between(ball.lower, ball.upper)
            return Ball.from_arb(total, digits)

    def to_json(self) -> dict[str, Any]:
        """The series as JSON data, with ``twins`` and ``separation``."""
        return attributes(self, "coefficients remainder separation twins design design.names")

    def _system(self) -> System:
        with collect_notices():  # They were given when the coefficients were computed.
            return system_of(self.design, self.model)

    def _blocks(self) -> Iterator[Block]:
        """The printed series. It leaves out ``twins`` and ``separation``, which take work."""
        rows = [
            [f"δ^{k}", signed(ball if ball.lower or ball.upper else "0 (exactly)")]
            for k, ball in enumerate(self.coefficients)
        ]
        yield "IMSPE as δ → 0+:"
        yield Table(["power", "coefficient (certified)"], rows)
        if any(0 in ball and ball.rad for ball in self.coefficients):
            yield "A coefficient in brackets is that close to 0, and is not proved to be 0."
        if rest := self.remainder:
            yield ""
            yield f"The remainder is δ^{rest.power} times a number in {rest} (certified),"
            yield f"so the polynomial is within {exact_text(rest.bound)} of IMSPE there."
        if not self.design.has_delta:
            yield "The design has no δ. For twins, write two rows such as 0.5+δ and 0.5-δ."


def expand(
    design: DesignLike,
    model: Model,
    order: int = 4,
    digits: int = 20,
    remainder: Number | None = None,
) -> Expansion:
    """Expand IMSPE in powers of δ, to see what happens as points that meet move apart.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row. Cells may be polynomials in δ: ``"δ"`` and ``"-δ"`` are twins.
    model : Model
        The Gaussian process and its domain.
    order : int
        The highest power of δ, from 0 to 200.
    digits : int
        Significant digits of each coefficient.
    remainder : number, optional
        Also bound what the polynomial leaves out, for every δ from 0 to this value.

    Returns
    -------
    Expansion
        With the certified ``.coefficients``, ``.remainder``, ``.twins`` and ``.separation``.

    Raises
    ------
    InputError
        If ``evaluate`` would refuse the design, or ``remainder`` is not above 0 or takes a point
        outside the domain.
    UndecidedError
        If the coefficients or the remainder cannot be certified.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.expand(["-δ", "δ"], im.Model(theta=1), order=2, digits=6).coefficients
    (Ball(0.274947), Ball(0), Ball(-1.40542))
    """
    order = limits.whole_number(order, option_name("order"), 0, limits.ORDER)
    digits = limits.digits_of(digits)
    design = as_design(design)
    system = system_of(design, model)
    if model.features:  # The result keeps the bound model, to describe the measure as it was used.
        model = model_for(design, model)
    reach = None if remainder is None else _reach(remainder, design, model)
    coefficients = certified_coefficients(system, order, digits)
    rest = None if reach is None else certified_remainder(system, order, reach, digits)
    return Expansion(design, model, coefficients, rest)


def _reach(value: object, design: Design, model: Model) -> Fraction:
    reach = exact(value, "The remainder's δ₀")
    if reach <= 0:
        raise InputError(f"The remainder's δ₀ is {excerpt(value)}. Give a value above 0.")
    with about(f"At δ₀ = {excerpt(value)}"):
        space_for(design, model).require_inside(design.at(reach))
    return reach
