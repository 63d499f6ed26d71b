"""The twin entries and their cancellation."""

import sympy as sp

from derivations.page import equation, is_zero, latex
from imspe_sym import delta
from imspe_sym.analysis.closed_forms.simplify import tidied
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.symbols import a, b, h

c, y = sp.symbols("c y")


def once(f):
    return (f(c + delta) - f(c - delta)) / 2


def twice(f):
    return once(lambda p: once(lambda q: f(p, q)))


def derive():
    kernel = kernel_named("gaussian")

    def k(p, q):
        return kernel.correlation.subs(h, p - q)

    def overlap(p, q):
        return kernel.overlap().xreplace({a: p, b: q})

    entries = [
        ("$L$, with a point $y$", r"\Delta k(\cdot - y)", 1, once(lambda p: k(p, y))),
        ("$L$, with itself", r"\Delta \Delta k", 2, twice(k)),
        ("$R$, with the trend", r"\Delta I_1", 1, once(lambda p: kernel.moment(0).subs(a, p))),
        ("$R$, with a point $y$", r"\Delta I_2(\cdot, y)", 1, once(lambda p: overlap(p, y))),
        ("$R$, with itself", r"\Delta \Delta I_2", 2, twice(overlap)),
    ]
    yield (
        r"Put twins at $c \pm \delta$ in one factor, under the Gaussian kernel, and write "
        r"$\Delta f = (f(c + \delta) - f(c - \delta))/2$. After the "
        r"[change of basis](change_of_basis.md) the second twin observes $\Delta f / \delta$, so "
        r"each of its entries is $g(\delta)/\delta^k$. For each, SymPy expands the first $k$ "
        r"derivatives of $g$ at $\delta = 0$ to exactly 0, with $\theta$, $c$ and $y$ symbolic. "
        "The next one gives the limit."
    )
    for title, name, pole, g in entries:
        for order in (*range(pole), pole + 1):
            assert is_zero(g.diff(delta, order).subs(delta, 0))
        limit = tidied(g.diff(delta, pole).subs(delta, 0) / sp.factorial(pole))
        yield f"## In {title}"
        yield equation(rf"\frac{{{name}}}{{{latex(delta**pole)}}}", limit, r" + O(\delta^2)")
    yield "## More factors"
    yield (
        "Each entry is a product over the factors, so Leibniz's rule gives its coefficients from "
        "these. `imspe verify` carries that out for any cluster and any kernel."
    )
