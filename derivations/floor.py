"""A floor under the IMSPE of every design."""

import math

import sympy as sp

import imspe_sym as im
from derivations.page import FIG5_THETA, display, fig5, is_zero, latex, table
from imspe_sym.problem.decimals import decimal_text
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.kernels.matern import Matern
from imspe_sym.symbolic.symbols import h, theta

RHO, OMEGA, LAMBDA, W = sp.symbols("rho omega lambda w", positive=True)


def matern_row(name):
    """The spectral density, and the two facts that make k a Green's function."""
    kernel = kernel_named(name)
    q, k = kernel.smoothness + 1, kernel.polynomial(RHO * h) * sp.exp(-RHO * h)
    assert is_zero(k.subs(RHO, kernel.rate) - kernel.correlation)
    constant = (2 * RHO) ** (2 * q - 1) / sp.binomial(2 * q - 2, q - 1)
    terms = sp.Poly(kernel.polynomial(RHO * h), h).terms()
    halves = [
        c * sp.factorial(m) / (RHO + sign * sp.I * OMEGA) ** (m + 1)
        for (m,), c in terms
        for sign in (1, -1)
    ]
    density = constant / (RHO**2 + OMEGA**2) ** q
    assert sp.cancel(sp.together(sum(halves) - density)) == 0
    for _ in range(q):
        k = RHO * k + k.diff(h)
    assert is_zero(k), "(ρ + d)^q leaves something of k"
    # The derivative of the regularised incomplete beta function, which the bands use.
    u, half = RHO**2 / (RHO**2 + OMEGA**2), sp.Rational(1, 2)
    beta = sp.gamma(q - half) * sp.gamma(half) / sp.gamma(q)
    slope = u ** (q - 1 - half) * sp.factor(1 - u) ** -half * u.diff(OMEGA) / beta
    assert sp.simplify(slope + density / sp.pi) == 0
    return [name, q, f"${latex(density)}$"]


def gaussian_row():
    density = sp.sqrt(sp.pi / theta) * sp.exp(-(OMEGA**2) / (4 * theta))
    k = kernel_named("gaussian").correlation
    # Completing the square in k·exp(iωh) leaves a shifted k, whose integral is √(π/θ).
    shifted = k.subs(h, h - sp.I * OMEGA / (2 * theta)) * density / sp.sqrt(sp.pi / theta)
    assert is_zero(shifted - k * sp.exp(sp.I * OMEGA * h))
    assert is_zero(sp.erfc(OMEGA / (2 * sp.sqrt(theta))).diff(OMEGA) + density / sp.pi)
    return ["gaussian", "", f"${latex(density)}$"]


def check_water_filling():
    t = sp.Symbol("t", positive=True)  # 1 + s
    excess = LAMBDA / t + W**2 * (t - 1) - (LAMBDA - (sp.sqrt(LAMBDA) - W) ** 2)
    assert is_zero(excess - (sp.sqrt(LAMBDA) - W * t) ** 2 / t)


def check_woodbury():
    """On one exact example, with three eigenfunctions and two terms."""
    root, shift = sp.diag(3, 2, sp.Rational(1, 5)), sp.Rational(7, 3)
    b, gram = sp.Matrix([[4, 1], [1, -2], [0, 3]]) / 9, sp.Matrix([[3, 1], [1, 2]])
    a = root * (sp.eye(3) - b * gram.inv() * b.T) * root
    r = shift * (root**2 + shift * sp.eye(3)).inv()
    inner = (gram - b.T * (sp.eye(3) - r) * b).inv()
    assert (
        shift * (a + shift * sp.eye(3)).inv() == r + r * root * b * inner * b.T * root * r / shift
    )


def derive():
    yield "## The spectral floor"
    yield (
        "Let $K$ be the covariance operator of the process $Z$ on $L^2$ of the measure, so that "
        r"$\operatorname{tr} K = 1$. Write $T_m(A)$ for the sum of the eigenvalues of $A$ after "
        "its $m$ largest. It is the least trace that $A$ keeps outside a space of $m$ dimensions "
        r"(Ky Fan). So it rises with $A$, and $T_m(A + B) \ge T_m(A) + T_m(B)$."
    )
    yield (
        r"The predictor is $\sum_i w_i(x)\,y_i$. Whatever the data, it lies in the span $W$ of the "
        "$N$ weights, and $W$ holds the trend's $p$ terms because the predictor is unbiased. Its "
        "error is at least the distance from $Z$ to $W$. With $Q$ the projection away from the "
        "trend,"
    )
    yield display(r"\mathrm{IMSPE} \ge T_{N-p}(QKQ) \ge T_N(K).")
    yield (
        "Nothing was assumed of where the runs are. A cluster's IMSPE is a limit of values that "
        "obey the floor, so it obeys it too. If the terms are dependent under the measure, they "
        "span fewer than $p$ dimensions, and only $T_N(K)$ is used."
    )
    check_water_filling()
    yield "## With noise"
    yield (
        r"Let $S = \sum_i 1/\tau_i$, for noise variances $\tau_i$. The mean of the predictor is a "
        "sum of the data with weights that add up to 1, so the noise in it has a variance of at "
        r"least $1/S$. That error lies in the trend's span, so $\mathrm{IMSPE} \ge T_{N-p}(QKQ) + "
        "1/S$ if there is a trend."
    )
    yield (
        "Knowing the trend could only help. In coordinates in which $Z$ is white, each run is "
        "then a unit vector, so the information $J$ has rank at most $N$ and trace $S$. IMSPE is "
        r"at least $\operatorname{tr} K(I + J)^{-1}$, and by von Neumann's inequality at least "
        r"$\sum_j \lambda_j/(1 + s_j)$, where the $s_j$ are the eigenvalues of $J$. For any $w > "
        r"0$, add $w^2(\sum_j s_j - S) = 0$ and minimise each term over $s_j \ge 0$:"
    )
    yield display(
        r"\mathrm{IMSPE} \ge T_N(K) + \sum_{j \le N} \left(\lambda_j - "
        r"\max(\sqrt{\lambda_j} - w, 0)^2\right) - w^2 S."
    )
    yield (
        "The best $w$ is the level of water-filling. The package takes the greater of the two "
        r"floors. Summing $\sum_j \lambda_j/(1 + s_j)$ by parts shows that this one, too, rises "
        "with every tail sum of $K$."
    )
    yield "## One factor"
    yield (
        "For a product measure $K$ is the tensor product of the factors' operators, and each may "
        "be replaced by a smaller one. The third way below gives no operator, but a list whose "
        "tail sums are smaller, and products of lists keep that order. The last two ways use the "
        r"spectral density $\hat k(\omega) = \int k(|h|)\,e^{i\omega h}\,dh$, where $\rho$ is the "
        "kernel's rate:"
    )
    materns = [name for name in KERNELS if isinstance(kernel_named(name), Matern)]
    rows = [gaussian_row(), *map(matern_row, materns)]
    yield table(["kernel", "$q$", r"$\hat k(\omega)$"], rows)
    yield (
        r"**Nodes, for any measure.** $K \ge v V^{-1} v^T$, where $v$ holds the correlations with "
        "some nodes and $V$ those among them, because the difference is a conditional covariance. "
        r"Combine $v$ into orthonormal functions $\psi$ that are nearly its eigenfunctions. It is "
        r"then $\psi M^{-1} \psi^T$, and Gershgorin's theorem puts a diagonal matrix above $M$."
    )
    yield (
        r"**Matérn kernels on a uniform factor.** By the table, $u = K\varphi$ solves $(\rho^2 - "
        r"d^2)^q u = c\,\varphi$ for a constant $c$. Since $(\rho + d)^q k = 0$, $(\rho + d)^q u$ "
        "vanishes at 1 with $q - 1$ derivatives, and likewise at −1. These conditions determine "
        r"$u$. So each zero $\omega$ of their determinant gives an eigenfunction, with the "
        r"eigenvalue $\hat k(\omega)/2$, and a change of sign proves a zero. For the other "
        r"eigenvalues, take the sums of $\sin(i\pi(x + 1)/2)$ for $i \le n$ whose first $q - 1$ "
        r"derivatives vanish at ±1. They have $n - 2\lfloor q/2 \rfloor$ dimensions, and extended "
        "by 0 they bound the kernel's own norm by orthogonal sums. By the minimax principle, that "
        r"many eigenvalues are at least $\hat k(n\pi/2)/2$. This holds even if a zero was missed."
    )
    yield (
        "**Bands, for a sharp kernel.** Let the density $g$ be at most $G$. For $j$ orthonormal "
        r"functions, the squared Fourier transforms of $\varphi_i g$ add up to at most 1 at each "
        r"$\omega$ (Bessel), and have an integral of at most $2\pi jG$ (Plancherel). As $\hat k$ "
        r"falls with $|\omega|$, this gives Berezin's inequality, whose right side is erfc or an "
        "incomplete beta function:"
    )
    yield display(r"T_j(K) \ge \frac{1}{\pi} \int_{\pi jG}^\infty \hat k(\omega)\,d\omega.")
    check_woodbury()
    yield "## Projecting out the trend"
    yield (
        "Let $c$ be the eigenvalue after the first few hundred, and let $H$ have those, each "
        r"lowered by $c$. Then $K - H \le c$, so with $m = N - p$,"
    )
    yield display(r"T_m(QKQ) \ge T_m(QHQ) + \operatorname{tr} Q(K - H)Q - mc.")
    yield (
        "Let $B$ hold the mean products of the eigenfunctions with the trend's terms, and "
        r"$\Gamma$ those of the terms. $QHQ$ has the eigenvalues of $A = H^{1/2}(I - "
        r"B\Gamma^{-1}B^T)H^{1/2}$. For any shift $s > 0$ and $r = s(H + s)^{-1}$, Woodbury's "
        "identity gives"
    )
    yield display(
        r"s(A + s)^{-1} = r + U \left(\Gamma - B^T(I - r)B\right)^{-1} U^T, \qquad "
        r"U = \sqrt{r(I - r)}\,B."
    )
    yield (
        "Balls take the cancellation, in the matrix of $p$ rows. What is left lies between 0 and "
        "$I$, so floats find its eigenvalues, and their residual and a bound on its rounding "
        "prove them."
    )
    yield (
        r"Bands give no eigenfunctions. There, and where too few are known, $T_m(QKQ) \ge T_m(K) - "
        r"\operatorname{tr} (I - Q)K$ is used. In that trace each factor is bounded from above: "
        "by its first band, or by its known eigenfunctions and the next eigenvalue."
    )
    model = im.Model(FIG5_THETA)
    floor, value = im.lower_bound(model, 4), im.evaluate(fig5(0, 1), model, digits=7)
    lower = decimal_text(floor, 5, math.floor)
    assert 0.977 * value.upper < floor < value.lower
    yield (
        f"At the θ of the paper's Fig. 5, the floor for four points is {lower}, "
        f"and that design has {value}."
    )
