"""The symbols in which the formulas are written."""

import sympy as sp

delta = sp.Symbol("δ")
"""The infinitesimal of a design."""

theta = sp.Symbol("theta", positive=True)
"""The θ of one factor. A factor with θ = 0 never reaches a formula."""

a, b = sp.symbols("a b")
"""Two design coordinates in one factor, with a ≤ b where the order matters."""

h = sp.Symbol("h")
"""A distance in one factor, h ≥ 0."""

x = sp.Symbol("x")
"""The variable of integration, over [−1, 1]."""

mu, s = sp.Symbol("mu"), sp.Symbol("s", positive=True)
"""A normal density is proportional to exp(−s·(x − μ)²), so s = 1/(2σ²)."""

c, c_sign = sp.symbols("c c_sign", real=True)
"""For a bend b, c = log(1 + b)/2, and its sign is 1 or −1. A plain factor has neither."""
