"""The integrals with a share and a bend."""

import sympy as sp

from derivations.page import display, equation, is_zero
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.symbolic.kernels import bent, formula_of, kernel_named
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.kernels.matern import Matern
from imspe_sym.symbolic.symbols import a, b, c, c_sign, h, theta

y, tilt, centre = sp.symbols("y tau m", real=True)
rate, growth = sp.symbols("rho g", positive=True)
UNBENT = (sp.exp(c * y) - sp.cosh(c)) / sp.sinh(c)
# For one point and for two: the sign of y − point on each piece, from the lowest piece up.
PIECES = {(a,): [(-1,), (1,)], (a, b): [(-1, -1), (1, -1), (1, 1)]}
INTEGRALS = [(0, (a,)), (1, (a,)), (2, (a,)), (0, (a, b))]


def vanishes(value):
    """For an expression in exp(c) and exp(c·y), which is a rational function of the two."""
    power = sp.Dummy()
    value = sp.expand(value.rewrite(sp.exp)).subs(sp.exp(c * y), power).subs(sp.exp(c), growth)
    return sp.cancel(value) == 0


def formula(name, power, points):
    sides = [Side.INSIDE] * len(points)
    choices = ("moment", power, *sides) if len(points) == 1 else ("overlap", *sides)
    return formula_of(name, "bent", *choices)


def check_change_of_variable():
    """1 + b·u = (1 + b)^t, where 1 + b = exp(2c) and both u and t are coded."""
    assert vanishes(1 + (sp.exp(2 * c) - 1) * (UNBENT + 1) / 2 - sp.exp(c * (y + 1)))
    for power in range(3):
        terms = sum(weight * sp.exp(slope * y) for weight, slope in bent.tilts(power))
        assert vanishes(terms - UNBENT**power * UNBENT.diff(y))


def check_gaussian():
    primitive = bent.bell_primitive(tilt, rate, centre, y)
    for sign in 1, -1:
        ratio = primitive.subs(c_sign, sign).diff(y) / sp.exp(tilt * y - rate * (y - centre) ** 2)
        assert sp.expand(sp.powsimp(ratio)) == 1
    assert is_zero((y - a) ** 2 + (y - b) ** 2 - (b - a) ** 2 / 2 - 2 * (y - (a + b) / 2) ** 2)
    for power, points in INTEGRALS:
        bell = len(points) * theta, sum(points) / len(points)
        total = sum(
            weight * end * bent.bell_primitive(slope, *bell, end)
            for weight, slope in bent.tilts(power)
            for end in (1, -1)
        )
        height = sp.exp(-theta * (b - a) ** 2 / 2) if len(points) == 2 else 1
        assert formula("gaussian", power, points) == height * (total / 2)


def check_matern(kernel):
    """A primitive Q·exp(E) is right if Q′ + Q·E′ is the product of the kernels' polynomials."""
    assert kernel.correlation == kernel.polynomial(kernel.rate * h) * sp.exp(-kernel.rate * h)
    general, slope = bent.BentMatern(rate, kernel.polynomial), sp.Dummy()
    for points, pieces in PIECES.items():
        for signs in pieces:
            sides = list(zip(points, signs, strict=True))
            distances = [rate * sign * (y - point) for point, sign in sides]
            tilted = slope + rate * sum(signs)
            factor, exponential = general.primitive(tilted, sides, y).as_independent(sp.exp)
            assert is_zero(exponential.exp - tilted * y + sum(distances))
            q = sp.expand(factor)
            assert is_zero(q.diff(y) + q * slope - sp.prod(map(kernel.polynomial, distances)))


def derive():
    yield "## A share"
    yield (
        "With the share $w$, a factor's correlation is $K = 1 - w + w k$. Write $M_n(p)$ for the "
        "mean of $x^n k(x, p)$, and $I(p, q)$ for the mean of $k(x, p) \\, k(x, q)$. Multiplying "
        "out gives the means that $R$ needs, under any density and any bend:"
    )
    yield display(
        r"\overline{x^n K(x, p)} = (1 - w) \, \overline{x^n} + w M_n(p), \qquad "
        r"\overline{K(x, p) K(x, q)} = (1 - w)^2 + w (1 - w) \left(M_0(p) + M_0(q)\right) "
        r"+ w^2 I(p, q) ."
    )
    yield (
        "For $w > 0$ the product of such correlations is the plain kernel times a positive number, "
        "plus other kernels. So it is strictly positive definite wherever the plain kernel is, and "
        "the same designs have a regular $L$."
    )
    yield "## A bend"
    check_change_of_variable()
    yield (
        r"In coded units the factor is at $x = 2 u - 1$, and the kernel sees $y = 2 t - 1$, where "
        r"$t = \log(1 + b u) / \log(1 + b)$. With $c = \log(1 + b) / 2$, SymPy confirms that"
    )
    yield equation("x", UNBENT, ",")
    yield r"and that for $n \le 2$"
    yield display(
        r"x^n \frac{dx}{dy} = \frac{c}{\sinh^{n+1} c} \sum_{j=0}^n \binom{n}{j} "
        r"(-\cosh c)^{n-j} \, e^{(j + 1) c y} ."
    )
    yield (
        r"The mean is uniform in $x$. So each of $M_n$ and $I$ is a sum of integrals over "
        r"$-1 \le y \le 1$ of $e^{\tau y}$ times one kernel or two. The *tilt* $\tau$ is $c$, "
        "$2 c$ or $3 c$. The points enter only through their own $y$. For a point outside the "
        "range, that is on the tangent."
    )
    yield "## `gaussian`"
    check_gaussian()
    yield (
        r"One kernel is the bell $e^{-\rho (y - m)^2}$ with $\rho = \theta$, about its point. Two "
        r"are the bell with $\rho = 2 \theta$ about their midpoint, times $e^{-\theta h^2 / 2}$ "
        r"for their distance $h$. For either sign $\epsilon$, a primitive of "
        r"$e^{\tau y - \rho (y - m)^2}$ is"
    )
    yield display(
        r"\frac{\epsilon}{2} \sqrt{\frac{\pi}{\rho}} \, e^{\tau m + \tau^2 / (4 \rho)} "
        r"\operatorname{erfc}\left(\epsilon \sqrt{\rho} \left(m + \frac{\tau}{2 \rho} - y\right)"
        r"\right) ."
    )
    yield (
        "SymPy differentiates it and gets the integrand. The package takes the sign of $b$ for "
        r"$\epsilon$. For a small $\theta$ the exponential is vast, and this tail of the bell is "
        "small enough to make up for it. With erf in its place, about "
        r"$\tau^2 / (4 \rho)$ nats would cancel."
    )
    yield "## The Matérn kernels"
    for kernel in map(kernel_named, KERNELS):
        if isinstance(kernel, Matern):
            check_matern(kernel)
    yield (
        r"These are $P(r) \, e^{-r}$ with $r = \lambda h$, as [listed here](normal.md). Between "
        r"$-1$, the points and $1$, the integrand is $G(y) \, e^{E(y)}$, with a polynomial $G$ and "
        r"a linear $E$. The slope of $E$ is $\sigma = \tau - j \lambda$, for a whole number $j$ "
        "from $-2$ to $2$. By parts, a primitive is"
    )
    yield display(r"e^{E(y)} \sum_{i \ge 0} \frac{(-1)^i \, G^{(i)}(y)}{\sigma^{i+1}} .")
    yield (
        "SymPy differentiates it on each piece for each kernel, and gets the integrand. A point "
        "outside the range leaves some of the same pieces empty."
    )
    yield "## Where digits cancel"
    yield (
        r"The integrals have removable singularities at $c = 0$ and at $\sigma = 0$. A bend of 0 "
        r"takes the plain formulas. And $\sigma$ is not 0, because $\lambda$ is algebraic, while "
        "by Lindemann's theorem the logarithm of a rational other than 1 is not. Near either "
        "singularity terms cancel, the ball widens or is void, and the precision rises until it is "
        r"narrow. In a log factor $\lambda$ is not algebraic. If $\sigma$ were 0 there, no "
        "precision would give a ball, and the answer would be undecided."
    )
    yield "## Points that meet"
    yield (
        "A cluster's [change of basis](change_of_basis.md) cancels the poles of every smooth "
        "function of $x$. The bend is analytic and increasing inside the range and on each side of "
        "it, so the same basis serves a bent factor. At an end of the range the bend has one "
        "derivative, and not two. A cluster that lies on both sides of an end is therefore taken "
        "only if its basis needs no more than first derivatives. There the package also claims no "
        r"odd coefficient in $\delta$ to vanish by symmetry."
    )
