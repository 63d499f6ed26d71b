"""The certified result: an interval with exact ends."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import arb

from imspe_sym.certified.precision import between, bits_for, to_arb, working
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.decimals import decimal_text, exact_text, magnitude, rounded
from imspe_sym.problem.errors import InputError, UndecidedError
from imspe_sym.problem.numbers import exact

_EXPONENT_BITS = 2**20
_FORMAT = re.compile(r"\A(.*?)(?:\.([0-9]+))?([eEfFgG%]?)\Z", re.DOTALL)


def exact_value(point: arb) -> Fraction:
    """An exact ball, such as a midpoint or a radius, as a fraction."""
    mantissa, exponent = map(int, point.man_exp())
    if abs(exponent) > 2 * _EXPONENT_BITS:
        raise UndecidedError("The value is too large or too small to write as an exact fraction.")
    return Fraction(mantissa << exponent) if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


def ends(value: arb) -> tuple[Fraction, Fraction]:
    """Exact bounds on a ball. Parts below 2^−1048576 are rounded outward."""
    if not value.is_finite():
        raise UndecidedError("The computation gave no finite enclosure.")
    parts = value.mid(), value.rad()
    tiny = [_is_tiny(part) for part in parts]
    mid, rad = (Fraction(0) if t else exact_value(p) for p, t in zip(parts, tiny, strict=True))
    if any(tiny):
        rad += Fraction(2, 1 << _EXPONENT_BITS)
    return mid - rad, mid + rad


def _is_tiny(point: arb) -> bool:
    mantissa, exponent = point.man_exp()
    return bool(exponent + mantissa.bit_length() < -_EXPONENT_BITS)


@dataclass(frozen=True, repr=False)
class Ball:
    """A certified value: an interval that is proved to contain the true one.

    It prints only the digits that it proves to within one unit of the last, or else its ends.
    ``x < y`` is True only where the intervals prove it, so ``not x < y`` proves nothing.
    ``x in ball`` tests a number or a ball. ``float(ball)`` is the midpoint, with no guarantee.

    Parameters
    ----------
    lower, upper : Fraction
        The exact ends: ``lower`` ≤ value ≤ ``upper``.
    digits : int
        The most significant digits to print.

    Attributes
    ----------
    lower, upper, digits
        As above.

    Raises
    ------
    InputError
        If ``lower`` is above ``upper``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> ball = im.evaluate([-0.5, 0.5], im.Model(theta=1), digits=6)
    >>> ball
    Ball(0.107665)
    >>> ball < 0.2, f"{ball:.2e}"
    (True, '1.08e-1')
    """

    lower: Fraction
    upper: Fraction
    digits: int = 20

    def __post_init__(self) -> None:
        if self.lower > self.upper:
            raise InputError("A ball's lower end must not be above its upper end.")

    @classmethod
    def from_arb(cls, value: arb, digits: int = 20) -> Ball:
        """Enclose an interval of python-flint.

        One that is much narrower than the digits ask is widened to a relative radius of about
        10^−(digits+2). That makes a ball of more digits lie inside a ball of fewer.

        Parameters
        ----------
        value : flint.arb
            The interval.
        digits : int
            The most significant digits to print.

        Returns
        -------
        Ball
            It contains all of ``value``.

        Raises
        ------
        UndecidedError
            If ``value`` is not finite, or is too large to write as a fraction.

        Examples
        --------
        >>> import imspe_sym as im
        >>> from flint import arb
        >>> im.Ball.from_arb(arb.pi(), digits=6)
        Ball(3.14159)
        """
        wanted = bits_for(digits)
        if value.is_finite() and not value.is_exact() and value.rel_accuracy_bits() >= wanted:
            with working(wanted):
                radius = (abs(value.mid()) * arb((1, 3 - wanted))).upper().max(value.rad())
                value = arb(value.mid(), radius)
        return cls(*ends(value), digits)

    @classmethod
    def from_json(cls, document: dict[str, str], digits: int = 20) -> Ball:
        """Read a ball from ``to_json``, or from a command's ``--json``.

        Parameters
        ----------
        document : dict
            The midpoint ``"mid"`` and the radius ``"rad"``, as text.
        digits : int
            The most significant digits to print.

        Returns
        -------
        Ball
            From mid − rad to mid + rad, exactly.

        Raises
        ------
        InputError
            If either is not a number, or the radius is negative.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.Ball.from_json({"mid": "0.123456", "rad": "1e-5"})
        Ball(0.1235)
        """
        mid, rad = exact(document["mid"], "mid"), exact(document["rad"], "rad")
        return cls(mid - rad, mid + rad, digits)

    @property
    def mid(self) -> Fraction:
        """The midpoint, as an exact ``Fraction``."""
        return (self.lower + self.upper) / 2

    @property
    def rad(self) -> Fraction:
        """The radius, half the width, as an exact ``Fraction``."""
        return (self.upper - self.lower) / 2

    def shortened(self, digits: int) -> Ball:
        """Give the same interval, printed with fewer digits.

        Parameters
        ----------
        digits : int
            The most significant digits to print.

        Returns
        -------
        Ball
            With the same ends.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.evaluate([-0.5, 0.5], im.Model(theta=1)).shortened(3)
        Ball(0.108)
        """
        return Ball(self.lower, self.upper, min(digits, self.digits))

    def overlaps(self, other: Ball) -> bool:
        """Tell whether two balls have a number in common.

        Parameters
        ----------
        other : Ball
            The other ball.

        Returns
        -------
        bool
            False proves that the true values differ. True does not prove them equal.

        Examples
        --------
        >>> import imspe_sym as im
        >>> model = im.Model(theta=1)
        >>> im.evaluate([0.5], model).overlaps(im.evaluate([-0.5], model))
        True
        """
        return self.lower <= other.upper and other.lower <= self.upper

    def __contains__(self, value: object) -> bool:
        lower, upper = _bounds(value)
        return self.lower <= lower and upper <= self.upper

    def __lt__(self, other: Ball | Number) -> bool:
        return self.upper < _bounds(other)[0]

    def __gt__(self, other: Ball | Number) -> bool:
        return self.lower > _bounds(other)[1]

    def __float__(self) -> float:
        return float(self.mid)

    def to_arb(self) -> arb:
        """A ``flint.arb`` that contains this ball, whatever the global precision."""
        with working(bits_for(self.digits) + 32):
            return between(self.lower, self.upper) if self.rad else to_arb(self.lower)

    def to_mpf(self) -> Any:
        """The midpoint as an mpmath number with all its digits, whatever the global precision."""
        import mpmath

        return mpmath.fdiv(*self.mid.as_integer_ratio(), prec=bits_for(self.digits) + 32)

    # Not ``_mpf_``: python-flint reads that one too, and ``arb(ball)`` would drop the radius.
    def _mpmath_(self, precision: int, rounding: str) -> Any:
        return self.to_mpf()

    def to_json(self) -> dict[str, str]:
        """Decimal ``mid`` and ``rad`` that enclose this ball as they are printed."""
        mid = rounded(self.mid, max(self._proved_digits(), 0) + 4)
        rad = max(self.upper - mid, mid - self.lower)
        return {"mid": exact_text(mid), "rad": decimal_text(rad, 2, math.ceil)}

    def _proved_digits(self) -> int:
        """How many digits of the midpoint have a unit of at least twice the radius."""
        if not self.rad:
            return self.digits
        if self.lower <= 0 <= self.upper:
            return 0
        return min(self.digits, magnitude(self.mid) - magnitude(2 * self.rad))

    def __str__(self) -> str:
        digits = self._proved_digits()
        if not self.rad and rounded(self.mid, digits) == self.mid:
            return exact_text(self.mid)
        if digits > 0:
            return decimal_text(self.mid, digits)
        low, high = decimal_text(self.lower, 2, math.floor), decimal_text(self.upper, 2, math.ceil)
        return f"[{low}, {high}]"

    def __format__(self, specification: str) -> str:
        """Formats such as ``.6`` and ``.3e`` round the midpoint, but add no unproved digit."""
        ((layout, precision, kind),) = _FORMAT.findall(specification)
        proved = self._proved_digits()
        if not precision and not kind:
            return format(str(self), layout)
        if proved <= 0 or not self.mid:
            return str(self)
        decimals = proved - 1 - magnitude(self.mid)
        most = {"e": proved - 1, "f": decimals, "%": decimals - 2}.get(kind.lower(), proved)
        if most < 0:
            return str(self)
        midpoint = Decimal(decimal_text(self.mid, proved + 20))
        return format(midpoint, f"{layout}.{min(int(precision or 6), most)}{kind or 'g'}")

    def __repr__(self) -> str:
        return f"Ball({self})"

    def _repr_html_(self) -> str:
        return f"<code>{self}</code> (certified)"


def _bounds(value: object) -> tuple[Fraction, Fraction]:
    if isinstance(value, Ball):
        return value.lower, value.upper
    number = exact(value, "The value compared with a ball")
    return number, number
