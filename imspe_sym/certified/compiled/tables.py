"""Taylor tables of exp and erf, with remainders that Arb proves."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from flint import arb, arb_series

from imspe_sym.certified.compiled.words import BITS, to_array
from imspe_sym.certified.precision import coefficients, working
from imspe_sym.fast.codegen.layout import NODE_REACH
from imspe_sym.fast.floats import Floats


@dataclass(frozen=True)
class Table:
    """A Taylor table of f(z/scale). Its nodes are the whole z from ``first`` to ``last``."""

    scale: int
    first: int
    last: int
    terms: int

    @property
    def nodes(self) -> range:
        return range(self.first, self.last + 1)

    def taylor(self, function: Any, node: int) -> list[arb]:
        """The coefficients at a node. The last is Lagrange's, for the whole reach of the node."""
        with working(BITS, self.terms):
            at, around = (
                coefficients(function(arb_series([z, 1]) / self.scale), self.terms)
                for z in (arb(node), arb(node, NODE_REACH))
            )
        return [*at[:-1], around[-1]]


# A kernel's exponents are at most 0. The sizes only decide how narrow the balls are.
EXP = Table(scale=32, first=-128 * 32, last=2, terms=14)
ERF = Table(scale=16, first=-9 * 16, last=9 * 16, terms=19)


def exp_index() -> int:
    """The index in ``tables`` of exp at the node 0."""
    return -EXP.first


def erf_index(power: int) -> int:
    """The index in ``tables`` of a Taylor coefficient of erf at the node 0."""
    return len(EXP.nodes) + power * len(ERF.nodes) - ERF.first


@cache
def tables(with_erf: bool) -> Floats:
    """The balls of exp at its nodes, and then those of erf's coefficients if they are wanted.

    The value at an end node also encloses every value beyond it, or is NaN for exp's last.
    """
    with working(BITS):
        values = [(arb(node) / EXP.scale).exp() for node in EXP.nodes]
        values[0], values[-1] = values[0].union(arb(0)), arb.nan()
        if with_erf:
            rows = [ERF.taylor(arb_series.erf, node) for node in ERF.nodes]
            rows[0][0], rows[-1][0] = rows[0][0].union(arb(-1)), rows[-1][0].union(arb(1))
            values += [value for column in zip(*rows, strict=True) for value in column]
        return to_array(values)
