"""The limit as a function of direction."""

import sympy as sp

import imspe_sym as im
from derivations.page import FIG5_A, FIG5_THETA, display, equation, fig5, is_zero, table
from imspe_sym.analysis.closed_forms.simplify import tidied

u = sp.Matrix(sp.symbols("u1 u2"))


def symmetric(letter, size):
    return sp.Matrix(size, size, lambda i, j: sp.Symbol(f"{letter}{min(i, j)}{max(i, j)}"))


def derive():
    # One merged observation stands for all of them: the blocks multiply as these numbers do.
    left, right = symmetric("L", 3), symmetric("R", 3)
    keep = sp.diag(1, u.T)
    residual = (-left[1:, :1] / left[0, 0]).row_join(sp.eye(2))
    p, q = ((u.T * residual * m * residual.T * u)[0] for m in (right, left))
    kept = keep * left * keep.T
    trace = (kept.adjugate() * keep * right * keep.T).trace()
    assert is_zero((trace * q - kept.det() * (right[0, 0] / left[0, 0] * q + p)) * left[0, 0] ** 4)
    yield (
        r"Twins at $c \pm \delta u$ tend to observe $f(c)$ and $u^\top \nabla f(c)$. So $L$ and "
        r"$R$ are the merged design's $L_0$ and $R_0$ with one more row and column, linear in $u$:"
    )
    yield display(
        r"L = \begin{pmatrix} L_0 & L_1 u \\ u^\top L_1^\top & u^\top L_2 u \end{pmatrix}, \qquad "
        r"R = \begin{pmatrix} R_0 & R_1 u \\ u^\top R_1^\top & u^\top R_2 u \end{pmatrix} ."
    )
    yield r"Eliminating $L_0$, with $W = L_0^{-1} L_1$, leaves a ratio of quadratic forms:"
    yield display(
        r"\mathrm{IMSPE}(u) = \mathrm{IMSPE}_{\text{merged}} - \frac{u^\top P u}{u^\top Q u},"
    )
    yield display(
        r"Q = L_2 - L_1^\top W, \qquad P = R_2 - R_1^\top W - W^\top R_1 + W^\top R_0 W ."
    )
    yield (
        "$Q$ is the covariance of the gradient, given the merged design. The ratio does not depend "
        "on the length of $u$ and does depend on its direction, so IMSPE has no limit as the twins "
        "meet: that is the essential discontinuity. The best and worst directions are the "
        r"eigenvectors of $P u = \lambda Q u$ with the largest and the least $\lambda$."
    )

    formulas = im.closed_form(fig5(*u, "a"), im.Model(["theta1", "theta2"]), 0, named=True)
    values = {}
    for definition in formulas.definitions:
        values[definition.name] = definition.value.xreplace(values)
    by_name = {name.name: value for name, value in values.items()}
    assert not (by_name["T1_c0"] / by_name["D1_c0"]).has(*u)
    for form in by_name["T2_c0"], by_name["D2_c0"]:
        assert sp.Poly(form, *u).monoms() == [(2, 0), (0, 2)]
    yield "## The paper's Fig. 5"
    yield (
        r"For the points $(\pm a, 0)$ and twins at the origin, the closed form has no term in "
        "$u_1 u_2$, so the extremes lie along the axes. Its denominator is"
    )
    variance = sp.Poly(sp.expand(by_name["D2_c0"] / by_name["L44"]), *u)
    terms = (sp.factor(tidied(c)) * u[0] ** m * u[1] ** n for (m, n), c in variance.terms())
    yield equation(r"u^\top Q u", sp.Add(*terms))

    model = im.Model(FIG5_THETA)
    (twins,) = im.expand(fig5(0, 1), model).twins
    for extreme, direction in (twins.best, (0, 1)), (twins.worst, (1, 0)):
        assert extreme.imspe.overlaps(im.evaluate(fig5(*direction), model))
    yield rf"At $a = {FIG5_A}$ and $\theta = ({', '.join(FIG5_THETA)})$:"
    yield table(*twins.summary())
