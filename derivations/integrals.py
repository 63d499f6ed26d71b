"""The two integrals."""

from itertools import pairwise

import sympy as sp

from derivations.page import display, equation, is_zero
from imspe_sym.analysis.closed_forms.simplify import tidied
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.symbols import a, b, h, theta

w = sp.Symbol("w", positive=True)


def check(name, points, formula):
    """``formula`` is ½∫ Π k(|x − point|) dx, for points with 0 < a < b."""
    k = kernel_named(name).correlation
    scaled = {a: a / w, b: b / w, theta: theta * w ** KERNELS[name].power}
    pieces = []
    for inside in range(len(points) + 1):
        sides = [Side.INSIDE] * inside + [Side.ABOVE] * (len(points) - inside)
        pieces.append(sp.expand(2 * w * formula(*sides).xreplace(scaled)))
        right = sp.prod(k.subs(h, w - p if i < inside else p - w) for i, p in enumerate(points))
        left = sp.prod(k.subs(h, p + w) for p in points)
        assert is_zero(pieces[-1].diff(w) - right - left)
    assert is_zero(pieces[0].subs(w, 0))
    for point, (before, after) in zip(points, pairwise(pieces), strict=True):
        assert is_zero((before - after).subs(w, point))


def derive():
    yield "In one factor, with the correlation $k$, every entry of $R$ is built from"
    yield display(
        r"I_1(a) = \frac12 \int_{-1}^1 k(|x - a|) \, dx, \qquad "
        r"I_2(a, b) = \frac12 \int_{-1}^1 k(|x - a|) \, k(|x - b|) \, dx ."
    )
    yield (
        "A change of scale turns each formula into the integral over $[-w, w]$: that is "
        r"$2w \, I(a/w, b/w)$, with $\theta w^2$ for $\theta$ ($\theta w$ for the exponential "
        "kernel). For each kernel SymPy confirms that its derivative in $w$ is the sum of the "
        "integrand at $w$ and $-w$, that it is 0 at $w = 0$, and that it is continuous where $w$ "
        r"passes $a$ and $b$. So it is the integral. The formulas below are for "
        r"$-1 \le a \le b \le 1$; the Gaussian ones hold for any $a$ and $b$."
    )
    for name in KERNELS:
        kernel = kernel_named(name)
        check(name, [a], lambda side, kernel=kernel: kernel.moment(0, side))
        check(name, [a, b], kernel.overlap)
        shown = tidied if kernel.smoothness is None else sp.S
        yield f"## `{name}`"
        yield equation("k(h)", kernel.correlation)
        yield equation("I_1(a)", shown(kernel.moment(0)))
        yield equation("I_2(a, b)", shown(kernel.overlap()))
