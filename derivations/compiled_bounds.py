"""The error analysis of the compiled enclosures."""

from fractions import Fraction

import sympy as sp

from derivations.page import display, is_zero

_ASSUMPTIONS = r"""
1. Sums, products, fused multiply-adds, quotients and square roots of float64 numbers follow IEEE
   754, rounded to nearest and with gradual underflow. A process can change the last two, so each
   thread checks them before it runs the code. A processor without FMA takes `fma` from its C
   library, which the C standard requires to round once.
2. Numba and LLVM keep the meaning of those instructions. None has a fast-math flag.
3. Arb's balls hold their values. Constants, exact coordinates and tables all come from Arb.

Nothing is assumed of BLAS, of a library's exp or erf, or of the approximate inverse.
"""

_BALLS = r"""
A ball $x = (x_h, x_l, x_r)$ is three floats, and holds every number within $x_r$ of $x_h + x_l$.
Nothing is assumed of the size of $x_l$. A ball with a word that is not finite is *void*, and claims
nothing. Each operation below gives a void result for a void operand, and after an overflow, because
a sum or a product with an infinity or a NaN is never finite. The code is `fast/codegen/balls.py`.

Let $u = 2^{-53}$ and $\eta = 2^{-1075}$, and write $[z]$ for the float nearest to $z$. These facts
are standard:

- $|[z] - z| \le u\,|[z]| + \eta$. A sum of two floats needs no $\eta$, so $[a + b]$ has the sign of
  $a + b$.
- Rounding is monotone: for a float $c$, $[z] < c$ shows that $z < c$.
- Knuth's six operations give floats with $s + e = a + b$ exactly, or else an $e$ that is not
  finite.
- With $p = [ab]$, the number $ab - p$ has at most 53 bits, or else is at most $\eta$ in size. So
  $[ab - p]$ is exact, or within $\eta$ if it underflows.
"""

_TABLES = r"""
Let $f$ be exp or erf, with its argument scaled so that the nodes of its table are whole numbers.
The code picks a node $n$ near the ball $z$, between the first and the last, and takes $t = z - n$
in balls. It makes $t$ void unless its magnitude is at most $H = 1/2 + 2^{-8}$, so the choice of $n$
needs no proof. By Taylor's theorem, for some $\xi$ within $H$ of $n$,

$$
f(n + t) = \sum_{k < m} \frac{f^{(k)}(n)}{k!}\, t^k + \frac{f^{(m)}(\xi)}{m!}\, t^m .
$$

Arb encloses each coefficient, and the last over all such $\xi$. Horner's rule in balls then
encloses $f$. For exp, the table holds the value at $n$ alone, and it multiplies the polynomial of
the node 0.

If $n$ is the first node and $[t_h + t_l] < -t_r$, all of $z$ lies before the table, and $t$ is
replaced by 0. The same holds after the last node. Both functions are monotone, and the constant
term at each end is widened to hold the function's limit there, so it holds every value beyond. A
tiny exp is thus a ball that reaches to 0, and is not 0. At the upper end of exp that ball is void.
A void $z$ has a $t_r$ that is not finite, so it is never taken to be past an end. The code is
`certified/compiled/tables.py`.
"""

_ENTRIES = r"""
The formulas are the ball code of the Arb path, printed from SymPy and run once on operands that
record each operation (`certified/compiled/tape.py`). The machine code replays that record in the
balls above. So the ball of each entry of $L$ and $R$ holds the true entry, for any coordinates
within the given balls.

- An exact coordinate or constant is rounded to two floats, and Arb bounds what is left.
- A float $x$ stands for its shortest decimal, which rounds to $x$. Its radius is $u|x|$, or
  $2^{-400}$ if that is larger.
- A piecewise kernel's formulas need $-1 \le a \le b \le 1$. The outer two are checked exactly
  beforehand. The order is not decided at all: $a$ and $b$ are $(p + q \mp |p - q|)/2$ for the
  coordinates $p$ and $q$.
"""

_CLOSING = r"""
So IMSPE is within $g e/(1 - e)$ of $1 + \sum_{ij} Y_{ij} R_{ij}$, since $R$ is symmetric. That sum,
$E$ and $RY$ are all taken in balls, and so are the sums of the squares of their entries'
magnitudes, which give $e$ and $g$. Where $\|R\|\,\|Y\|$ is a good enough $g$, the product $RY$ is
spared. The code is `fast/codegen/bounds.py`. It gives a void ball unless $e < 1/2$. Each norm is a
square root rounded to nearest, and at least $2^{-200}$, so nothing underflows in $ge/(1 - e)$. With
$e < 1/2$, the rounding of $e$ moves $1 - e$ by no more than one rounding of its own. That is nine
roundings in all when the term is added to the radius, and up allows for them.

That $L$ is regular also shows that no exact rows repeat, and that the design determines its trend.
The order of a sum does not depend on the number of threads, so neither does the ball.

The float ends of a ball are $x_h + (x_l \mp x_r)$, with each of the two sums moved outward to the
next float (`certified/compiled/words.py`).
"""


def derive():
    yield "## What is assumed"
    yield _ASSUMPTIONS.strip()
    yield "## Balls of three floats"
    yield _BALLS.strip()
    yield from _upward()
    yield from _operations()
    yield "## exp and erf"
    yield _TABLES.strip()
    yield "## The entries"
    yield _ENTRIES.strip()
    yield "## The trace"
    yield from _trace()
    yield _CLOSING.strip()


def _upward():
    roundings, growth, floor = 16, 1 + Fraction(1, 2**48), Fraction(1, 2**400)
    kept = (1 + Fraction(1, 2**53)) ** -(roundings + 1)
    assert kept * growth > 1
    assert kept * floor > 64 * Fraction(1, 2**1075)
    yield (
        r"**Rounding up.** A radius is a sum of products of numbers that are not negative. At "
        f"most {roundings} roundings touch any term, and no product is multiplied again. So the "
        rf"computed $r$ is at least $(1 + u)^{{-{roundings}}}$ times the exact one, less "
        rf"${roundings}\eta$, and"
    )
    yield display(r"\operatorname{up}(r) = [(1 + 2^{-48})\, r + 2^{-400}]")
    yield (
        r"is above the exact one by more than $16\eta$. That margin covers every $\eta$ below, "
        "so no small number is ever taken for 0."
    )


def _operations():
    xh, xl, yh, yl, dx, dy, high, d0, d1, d2 = sp.symbols("xh xl yh yl dx dy high d0:3")
    x, y = xh + xl + dx, yh + yl + dy
    v = xl + yl + d1
    low = v + (xh + yh - high) + d2
    assert is_zero(x + y - (high + low) - (dx + dy - d1 - d2))
    yield (
        r"**Sum.** Let $z_h + e = x_h + y_h$ exactly, $v = [x_l + y_l]$ and $z_l = [v + e]$. Only "
        "those two roundings and the operands' radii part the true sum from $z_h + z_l$:"
    )
    yield display(r"z_r = \operatorname{up}\big(x_r + y_r + u|v| + u|z_l|\big) .")

    v = xl * yh + (xh * yh - high + d0) + d1
    low = xh * yl + v + d2
    assert is_zero(x * y - (high + low) - (x * dy + (yh + yl) * dx + xl * yl - d0 - d1 - d2))
    yield (
        r"**Product.** Let $z_h = [x_h y_h]$, $e = [x_h y_h - z_h]$, $v = [x_l y_h + e]$ and "
        r"$z_l = [x_h y_l + v]$. The roundings of $e$, $v$ and $z_l$, the omitted $x_l y_l$ and "
        "the operands' radii give"
    )
    yield display(
        r"z_r = \operatorname{up}\big((|x_h| + |x_l| + x_r)\, y_r + (|y_h| + |y_l|)\, x_r"
        r" + |x_l|\,|y_l| + u|v| + u|z_l|\big) ."
    )
    yield (
        r"**Sign and size.** To negate is exact. For $|x|$, both words are negated if "
        r"$[x_h + x_l] < 0$, and the radius stays, because $|\cdot|$ moves no two numbers further "
        r"apart. The *magnitude* $\operatorname{up}(|[x_h + x_l]| + x_r)$ is at least the size of "
        "every number in the ball."
    )


def _trace():
    left, right, guess = (sp.Matrix(2, 2, sp.symbols(f"{name}:4")) for name in "lry")
    residual = sp.eye(2) + left * guess
    rest = right * guess * residual * (sp.eye(2) - residual).adjugate()
    scale = (sp.eye(2) - residual).det()
    exact = (left.adjugate() * right).trace() * guess.det()  # tr(L⁻¹R), times the scale
    assert is_zero(scale - left.det() * guess.det())
    assert is_zero(-exact - scale * (right * guess).trace() - rest.trace())
    yield (
        r"Let $Y$ be any matrix. The code takes its estimate of $-L^{-1}$, in two floats an entry. "
        r"Put $E = I + LY$, and suppose that $\|E\| \le e < 1$ and $\|RY\| \le g$ in the Frobenius "
        r"norm. Then $LY = -(I - E)$ is regular, so $L$ is, and $-L^{-1} = Y + Y E (I - E)^{-1}$:"
    )
    yield display(
        r"1 - \operatorname{tr}(L^{-1} R) = 1 + \operatorname{tr}(RY)"
        r" + \operatorname{tr}\big(RY \cdot E (I - E)^{-1}\big) ."
    )
    yield (
        r"By Cauchy and Schwarz the last term is at most $\|RY\|\,\|E (I - E)^{-1}\|$, and the "
        r"spectral norm of $(I - E)^{-1}$ is at most $1/(1 - e)$."
    )
