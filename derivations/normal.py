"""The integrals under a normal density."""

import sympy as sp

from derivations.page import display, equation, is_zero, latex, table
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.symbolic.kernels import formula_of, kernel_named, normal
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.kernels.gaussian import bell_moment
from imspe_sym.symbolic.kernels.matern import RATE, Matern
from imspe_sym.symbolic.symbols import a, b, h, mu, s, theta, x

p, w, r = sp.symbols("p w r", positive=True)
c = sp.Symbol("c")
DENSITY = -s * (x - mu) ** 2
HALF_MASS = bell_moment(0, s, mu)
INTEGRALS = [(0, [a]), (1, [a]), (2, [a]), (0, [a, b])]


def formula(name, power, points):
    sides = [Side.INSIDE] * len(points)
    choices = ("moment", power, *sides) if len(points) == 1 else ("overlap", *sides)
    return formula_of(name, "normal", *choices)


def check_bell(power):
    """A change of scale gives the integral over [−w, w]."""
    integral = 2 * w ** (power + 1) * bell_moment(power, p * w**2, c / w)
    integral = sp.expand(integral)
    integrand = x**power * sp.exp(-p * (x - c) ** 2)
    assert is_zero(integral.diff(w) - integrand.subs(x, w) - integrand.subs(x, -w))
    assert is_zero(integral.subs(w, 0))


def check_gaussian(power, points):
    exponent = DENSITY - theta * sum((x - point) ** 2 for point in points)
    rate, centre = len(points) * theta, sum(points) / len(points)
    peak = (rate * centre + s * mu) / (rate + s)
    assert sp.cancel(exponent - exponent.subs(x, peak) + (rate + s) * (x - peak) ** 2) == 0
    height = formula("gaussian", power, points) * HALF_MASS / bell_moment(power, rate + s, peak)
    assert sp.cancel(sp.powsimp(height).exp - exponent.subs(x, peak)) == 0


def check_primitive(piece, polynomial, exponent):
    """Every exponential is made of a constant and a bell. With symbols for those, it is algebra."""
    (peak,) = sp.solve(exponent.diff(x), x, simplify=False, check=False)
    top, u, v = exponent.subs(x, peak), sp.Dummy(), sp.Dummy()
    known = {sp.expand(e): name for e, name in ((top, u), (exponent - top, v), (exponent, u * v))}
    error = piece.diff(x) - polynomial * sp.exp(exponent)
    error = error.xreplace({e: known[sp.expand(e.exp)] for e in error.atoms(sp.exp)})
    assert is_zero(error)


def check_matern(name, power, points):
    kernel, total = kernel_named(name), 0
    assert kernel.correlation == kernel.polynomial(kernel.rate * h) * sp.exp(-kernel.rate * h)
    pieces = kernel.pieces(x**power, [(point, Side.INSIDE) for point in points])
    ends = [-1, *points, 1]
    for passed, (_, _, polynomial, distance) in enumerate(pieces):
        gaps = [x - point if i < passed else point - x for i, point in enumerate(points)]
        shape = x**power * sp.prod(kernel.polynomial(RATE * gap) for gap in gaps)
        piece = normal.primitive(sp.Poly(polynomial, x), distance)
        check_primitive(piece, shape, DENSITY - RATE * sum(gaps))
        total += piece.xreplace({x: ends[passed + 1]}) - piece.xreplace({x: ends[passed]})
    assert formula(name, power, points) == (total / (2 * HALF_MASS)).xreplace({RATE: kernel.rate})


def derive():
    yield (
        r"In coded units, a normal with mean $\mu$ and deviation $\sigma$ that is cut to $[-1, 1]$ "
        r"has a density proportional to $e^{-s (x - \mu)^2}$, where $s = 1/(2 \sigma^2)$. "
        "Every entry of $R$ is built from the means of $x^n$, of $x^n k(|x - a|)$ and of "
        r"$k(|x - a|) \, k(|x - b|)$."
    )
    yield "## Bells"
    yield display(r"B_n(p, c) = \frac12 \int_{-1}^1 x^n e^{-p (x - c)^2} \, dx")
    for power in range(5):
        check_bell(power)
        assert normal.mean_of_power(power) == bell_moment(power, s, mu) / HALF_MASS
    yield "is found by parts from"
    yield equation("B_0(p, c)", sp.factor_terms(bell_moment(0, p, c)))
    yield (
        r"For $n \le 4$, SymPy confirms that $2 w^{n+1} B_n(p w^2, c/w)$ is 0 at $w = 0$, and that "
        "its derivative in $w$ is the sum of the integrand at $w$ and $-w$. The mean of $x^n$ is "
        r"$B_n(s, \mu) / B_0(s, \mu)$."
    )
    yield "## `gaussian`"
    for integral in INTEGRALS:
        check_gaussian(*integral)
    yield r"A product of bells is a bell. So the mean of $x^n e^{-p (x - c)^2}$ is"
    yield display(
        r"\exp\left(-\frac{p s}{p + s} (c - \mu)^2\right) "
        r"\frac{B_n\left(p + s, \frac{p c + s \mu}{p + s}\right)}{B_0(s, \mu)} ."
    )
    yield (
        r"One correlation has $p = \theta$ and $c = a$. Two have $p = 2 \theta$ and "
        r"$c = (a + b)/2$, and the further factor $e^{-\theta (b - a)^2 / 2}$. SymPy confirms the "
        "completed square for each."
    )
    yield "## The Matérn kernels"
    kernels = {name: k for name in KERNELS if isinstance(k := kernel_named(name), Matern)}
    for name in kernels:
        for integral in INTEGRALS:
            check_matern(name, *integral)
    yield r"These are $k(h) = P(r) \, e^{-r}$ with $r = \lambda h$:"
    yield table(
        ["kernel", r"$\lambda$", "$P(r)$"],
        (
            [f"`{name}`", f"${latex(k.rate)}$", f"${latex(sp.S(k.polynomial(r)))}$"]
            for name, k in kernels.items()
        ),
    )
    yield (
        r"Between $-1$, $a$, $b$ and $1$, the integrand is $G(x) \, e^{E(x)}$, with a polynomial "
        "$G$ of degree at most 4. The sum of the distances is $m x + d$ there, so"
    )
    yield display(
        r"E(x) = -\lambda (m x + d) - s (x - \mu)^2 = E(c) - s (x - c)^2, \qquad "
        r"c = \mu - \frac{\lambda m}{2 s} ."
    )
    yield (
        r"Write $G = Q' + Q E' + \rho$ with a polynomial $Q$ and a number $\rho$. Their "
        "coefficients follow from the highest power down:"
    )
    yield display(
        r"q_{n-1} = c \, q_n + \frac{(n + 1) \, q_{n+1} - g_n}{2 s}, \qquad "
        r"\rho = g_0 - q_1 - 2 s c \, q_0 ."
    )
    yield r"For either sign $\epsilon$, a primitive is then"
    yield display(
        r"Q(x) \, e^{E(x)} - \frac{\epsilon \rho}{2} \sqrt{\frac{\pi}{s}} \, e^{E(c)} "
        r"\operatorname{erfc}\left(\epsilon \sqrt{s} \, (x - c)\right) ."
    )
    yield (
        r"The package takes $\epsilon = -1$ where $m < 0$, and 1 elsewhere. Where $e^{E(c)}$ is "
        "vast, the peak $c$ lies far outside the piece, and this tail of the bell is small enough "
        "to make up for it. SymPy differentiates the primitive on each piece of each integral of "
        "each kernel, and gets the integrand. The mean is the sum over the pieces, divided by "
        r"$2 B_0(s, \mu)$. A point outside $[-1, 1]$ leaves some of the same pieces empty."
    )
