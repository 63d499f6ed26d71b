"""exp and erf on whole vectors, in both precisions. The C library has only scalar float64 ones."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import mpmath
from llvmlite import ir

from imspe_sym.fast.codegen.double_double import INTEGERS, VECTOR, any_lane
from imspe_sym.fast.codegen.subroutines import call

_MP = mpmath.MPContext()
_MP.dps = 60

# exp is 0 below this, far under either precision, so that few products are slow subnormals.
_SMALLEST_EXPONENT = -160.0
LARGEST_COFACTOR = 2.0**100
"""The largest multiplier of exp for which its flush to 0 stays below either precision."""

# Adding this leaves the nearest integer in a float's low bits.
_ROUNDER = 1.5 * 2.0**52
_TAIL_START = 2.0
# By the number of words: where erf rounds to 1, and the coefficients that reach the last place.
_TAIL_END = {1: 6.0, 2: 8.625}
_TERMS = {"exp": {1: 12, 2: 21}, "core": {1: 18, 2: 30}, "tail": {1: 15, 2: 35}}


def exp(x: Any) -> list[Any]:
    """2^k·exp(r), with k whole and |r| ≤ ½·log 2, for x < 700. A kernel's exponents are ≤ 0."""
    builder = x.builder
    vanishes = x.test("<", _SMALLEST_EXPONENT)
    shifted = x.leading.fma(1 / _MP.ln2, _ROUNDER)
    k = shifted - _ROUNDER
    high = float(_MP.ln2)
    r = x.like(high - _MP.ln2).fma(k, x.like(-high).fma(k, x))
    bits = builder.add(builder.bitcast(shifted.words[0], INTEGERS), ir.Constant(INTEGERS, 1023))
    power = builder.bitcast(builder.shl(bits, ir.Constant(INTEGERS, 52)), VECTOR)
    series = _polynomial(_fitted("exp", x.length), r, 0.35)
    return [x.like(0.0).where(vanishes, x.of([builder.fmul(w, power) for w in series.words]))]


def erf(x: Any) -> list[Any]:
    """x·P(x²) near 0, and 1 − exp(−x²)·Q(1/x) in the tails, if any lane is there."""
    builder = x.builder
    square = x * x
    core = x * _polynomial(_fitted("core", x.length), square * (2 / _TAIL_START**2) - 1.0, 1.0)
    far = square.test(">", _TAIL_START**2)
    before = builder.block
    with builder.if_then(any_lane(builder, far)):
        size, end = abs(x), _TAIL_END[x.length]
        size = size.where(builder.and_(far, size.test("<", end)), end)
        scale, shift = _tail_map(x.length)
        series = _polynomial(_fitted("tail", x.length), (1.0 / size).fma(scale, shift), 1.0)
        tail = call("exp", -(size * size))[0].fma(-series, 1.0)
        mixed, after = tail.where(x.test(">", 0.0), -tail).where(far, core), builder.block
    words = [builder.phi(VECTOR) for _ in x.words]
    for word, near_word, mixed_word in zip(words, core.words, mixed.words, strict=True):
        word.add_incoming(near_word, before)
        word.add_incoming(mixed_word, after)
    return [x.of(words)]


def _tail_map(length: int) -> tuple[float, float]:
    """The line in 1/x that takes the tail to [−1, 1]."""
    low, high = 1 / _TAIL_END[length], 1 / _TAIL_START
    return 2 / (high - low), (low + high) / (low - high)


@cache
def _fitted(name: str, length: int) -> list[Any]:
    """The coefficients, lowest first, of a polynomial that interpolates at Chebyshev points."""

    def core(t: Any) -> Any:
        x = _TAIL_START * _MP.sqrt((t + 1) / 2)
        return _MP.erf(x) / x

    def tail(t: Any) -> Any:
        scale, shift = _tail_map(length)
        x = scale / (t - shift)
        return _MP.erfc(x) * _MP.exp(x * x)

    function, reach = {"exp": (_MP.exp, 0.35), "core": (core, 1), "tail": (tail, 1)}[name]
    return list(reversed(_MP.chebyfit(cache(function), [-reach, reach], _TERMS[name][length])))


def _polynomial(coefficients: Sequence[Any], x: Any, reach: float) -> Any:
    """The polynomial for |x| ≤ reach. Terms too small for the second word are summed in float64."""
    first, *rest = coefficients
    if x.length > 1:
        large = max(k for k, c in enumerate(rest, 1) if abs(c) * reach**k > 2.0**-56)
        rest = [*rest[:large], _estrin(rest[large:], x.leading)]
    return _estrin(rest, x).fma(x, first)


def _estrin(terms: Sequence[Any], x: Any) -> Any:
    """Estrin's scheme, whose chain of dependent operations is far shorter than Horner's."""
    while len(terms) > 1:
        pairs = [x.fma(odd, even) for even, odd in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = [*pairs, *terms[2 * len(pairs) :]], x * x
    return x.like(terms[0])
