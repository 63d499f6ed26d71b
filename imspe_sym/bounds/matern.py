"""The eigenfunctions of a Matérn kernel under the uniform density, from its differential equation.

With rate ρ and order q, u = Kφ solves (ρ² − d²)^q u = c·φ, and (ρ + d)^q u vanishes at 1 with its
first q − 1 derivatives. So an even or odd eigenfunction is a sum of q waves cosh(zx) or sinh(zx)/z,
with (ρ² − z²)^q = c/λ. One wave has z = iω, and ω is a zero of the conditions' determinant.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import comb, perm

from flint import acb, acb_mat, arb, ctx

from imspe_sym.bounds.frequencies import bands, matern_order, matern_rate
from imspe_sym.bounds.spectrum import Spectrum, spectrum
from imspe_sym.certified.precision import accuracy, working
from imspe_sym.problem.coding import CodedFactor

_MOST_BITS = 2**13
_SECANT_STEPS = 40

Mode = tuple[arb, list[arb]]
"""An eigenvalue, and the mean products of its normalised eigenfunction with 1, x and x²."""


def matern_spectrum(
    factor: CodedFactor, solved: int, listed: int, gram: Sequence[Sequence[arb]]
) -> Spectrum:
    """About ``solved`` eigenfunctions, and bounds for further eigenvalues up to ``listed``."""
    order = matern_order(factor)
    assert order
    with working(64):
        flatness = max(0, -int(float(matern_rate(factor).log_base(2))))
    bits = 160 + 32 * -(-flatness * order * order // 16)
    steps = range(-(-solved // 4) if bits <= _MOST_BITS else 0)
    modes = [mode for step in steps for mode in _modes(factor, order, bits, step)]
    with working(min(bits, _MOST_BITS)):
        modes.sort(key=lambda mode: -mode[0].mid())
        # Sines that vanish smoothly at both ends show that eigenvalue j is above band j + shift.
        first = len(modes) + 1 + order // 2 * 2
        others, rest = bands(factor, first, max(listed - len(modes), 1))
        values = [eigenvalue for eigenvalue, _ in modes] + others
        moments = [row[: len(gram)] for _, row in modes]
        return spectrum(values, rest, 1 - sum(values) - rest, moments, gram)


@lru_cache(maxsize=8192)
def _modes(factor: CodedFactor, order: int, bits: int, step: int) -> list[Mode]:
    """The modes with 6·step < ω < 6·(step + 1), about four. A missed one only loosens the floor."""
    with working(bits):
        rate = matern_rate(factor)
        grid = [arb(6 * step + k) for k in range(7)]
        if not step:
            grid[0] = arb(1) / 2
            while grid[0] > rate / 2:
                grid.insert(0, grid[0] / 2)
        equations = [_Equation(rate, order, odd) for odd in (0, 1)]
        found = [e.mode(zero) for e in equations for zero in _zeros(e.determinant, grid)]
        return [m for m in found if accuracy(m[0]) > 40 and all(x.is_finite() for x in m[1])]


def _zeros(function: Callable[[arb], arb], grid: list[arb]) -> Iterator[arb]:
    """Disjoint balls, on each of which the function changes sign."""
    for (low, f_low), (high, f_high) in pairwise((x, function(x)) for x in grid):
        if not f_low * f_high < 0:
            continue
        a, f_a, b, f_b = low, f_low.mid(), high, f_high.mid()
        radius = high / (1 << ctx.prec * 5 // 8)
        for _ in range(_SECANT_STEPS):  # the Anderson–Björck method keeps the zero bracketed
            c = (b - f_b * (b - a) / (f_b - f_a)).mid()
            if abs(c - b) < radius:
                break
            f_c = function(c).mid()
            if f_c * f_b < 0:
                a, f_a = b, f_b
            else:
                f_a = (f_a * (1 - f_c / f_b) if f_c / f_b < 1 else f_a / 2).mid()
            b, f_b = c, f_c
        zero = c + radius * arb(0, 1)
        if low < zero < high and function(zero.lower()) * function(zero.upper()) < 0:
            yield zero


@dataclass(frozen=True)
class _Equation:
    """The eigenfunctions of one parity."""

    rate: arb
    order: int
    odd: int

    def determinant(self, frequency: arb) -> arb:
        """The conditions' determinant, as a real number.

        Conjugation only permutes the waves, so either the real or the imaginary part is always 0.
        """
        whole = acb_mat(self._conditions(self._waves(frequency))).det()
        return whole.real + whole.imag

    def mode(self, frequency: arb) -> Mode:
        waves, q, sign = self._waves(frequency), self.order, (-1) ** self.odd
        conditions = self._conditions(waves)[:-1]
        left = acb_mat(q - 1, q - 1, [x for row in conditions for x in row[1:]])
        right = acb_mat(q - 1, 1, [-row[0] for row in conditions])
        # The first wave is real. With weight 1 on it, so is the one solution.
        weights = [acb(1), *left.solve(right, nonstop=True).entries()]
        # φ is the sum of c·(e^(zx) ± e^(−zx))/2.
        parts = [(c * self._scale(z), z) for c, z in zip(weights, waves, strict=True)]
        square = sum(
            c * d * (_sinhc(z + w) + sign * _sinhc(z - w)) / 2 for c, z in parts for d, w in parts
        )
        moments = [
            acb(sum(c * _moment(power, z) for c, z in parts if power % 2 == self.odd)).real
            for power in range(3)
        ]
        rate = self.rate
        constant = (2 * rate) ** (2 * q - 1) / (2 * comb(2 * q - 2, q - 1))
        eigenvalue = constant / (rate * rate + frequency * frequency) ** q
        return eigenvalue, [moment / acb(square).real.sqrt() for moment in moments]

    def _waves(self, frequency: arb) -> list[acb]:
        square = self.rate * self.rate
        turns = (acb(arb(2 * k) / self.order).exp_pi_i() for k in range(1, self.order))
        others = ((square - (square + frequency * frequency) * turn).sqrt() for turn in turns)
        return [acb(0, frequency), *others]

    def _scale(self, z: acb) -> acb:
        """The multiplier that makes a wave a function of z², and keeps it moderate at the ends."""
        return (1 / z if self.odd else acb(1)) / z.real.exp()

    def _conditions(self, waves: list[acb]) -> list[list[acb]]:
        columns = []
        for z in waves:
            growth, scale = z.exp(), self._scale(z)
            rising = scale * (self.rate + z) ** self.order * growth
            falling = scale * (self.rate - z) ** self.order / growth * (-1) ** self.odd
            columns.append([z**i * (rising + (-1) ** i * falling) for i in range(self.order)])
        return [list(row) for row in zip(*columns, strict=True)]


def _sinhc(z: acb) -> acb:
    return (z * acb(0, 1)).sinc()


def _moment(power: int, z: acb) -> acb:
    """½∫ x^power·e^(zx) dx, by parts."""
    ends = z.sinh(), z.cosh()
    steps = range(power + 1)
    return acb(
        sum((-1) ** k * perm(power, k) * ends[(power - k) % 2] / z ** (k + 1) for k in steps)
    )
