"""A kernel's variance in bands of frequency, which bounds its eigenvalues with no matrix."""

from collections.abc import Sequence
from itertools import pairwise

from flint import arb

from imspe_sym.bounds.spectrum import Spectrum, spectrum
from imspe_sym.certified.factors import parameters
from imspe_sym.certified.precision import accuracy, working
from imspe_sym.certified.printing import to_balls
from imspe_sym.problem.coding import CodedFactor
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.spelling import on_command_line, option
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.kernels.matern import Matern
from imspe_sym.symbolic.symbols import theta


def matern_order(factor: CodedFactor) -> int | None:
    """q, if the kernel's spectral density is a multiple of (rate² + ω²)^−q."""
    kernel = kernel_named(factor.kernel)
    if not isinstance(kernel, Matern):
        return None
    degree = kernel.polynomial(theta).as_poly(theta).degree()
    return kernel.smoothness + 1 if degree == kernel.smoothness else None


def matern_rate(factor: CodedFactor) -> arb:
    kernel = kernel_named(factor.kernel)
    assert isinstance(kernel, Matern)
    rate: arb = to_balls(kernel.rate, [], [theta])(parameters(factor)[0])()
    return rate


def has_bands(factor: CodedFactor) -> bool:
    is_known = factor.kernel == "gaussian" or matern_order(factor) is not None
    return is_known and factor.density in ("uniform", "normal")


def bands(factor: CodedFactor, first: int, count: int) -> tuple[list[arb], arb]:
    """The variance in ``count`` bands from the ``first``, and beyond them.

    A band's width is π times the greatest density, which is ½ for a uniform factor.
    """
    octaves = factor.theta.numerator.bit_length() - factor.theta.denominator.bit_length()
    # For a sharp kernel each band is a small difference of two numbers near 1.
    with working(128 + 2 * max(octaves, 0)):
        width = arb.pi() * _peak(factor)
        edges = [j * width for j in range(first, first + count + 1)]
        if order := matern_order(factor):
            rate, half = matern_rate(factor), arb(1) / 2
            shares = [1 / (1 + (edge / rate) * (edge / rate)) for edge in edges]
            above = [share.beta_lower(order - half, half, regularized=1) for share in shares]
        else:
            above = [(edge / (2 * parameters(factor)[0].sqrt())).erfc() for edge in edges]
        return [low - high for low, high in pairwise(above)], above[-1]


def band_spectrum(factor: CodedFactor, count: int, gram: Sequence[Sequence[arb]]) -> Spectrum:
    """By Berezin's inequality, the first j eigenvalues sum to at most the first j bands."""
    with working(128):
        values, rest = bands(factor, 0, count)
        if accuracy(values[0]) < 40:
            raise UndecidedError("A floor for this model would take too many bits.")
        # Eigenvalues lag the bands by part of one, and the trend's terms do not fade at the ends.
        missing = (values[0] - values[-1]) / 4 + 3 * values[0] * values[0]
        return spectrum(values, rest, arb(1) if factor.normal else missing, gram=gram)


def _peak(factor: CodedFactor) -> arb:
    """At least the greatest value of the density."""
    if not factor.normal:
        return arb(1) / 2
    _, mean, rate = parameters(factor)
    near, far = (rate.sqrt() * (abs(mean) + end) for end in (-1, 1))
    mass = (arb.pi() / rate).sqrt() / 2 * (near.erfc() - far.erfc())
    peak = (-near.max(0) * near.max(0)).exp() / mass
    if not peak < 2**40:
        normal = option("normal") if on_command_line() else "normal density"
        raise UndecidedError(
            f"A floor does not cover a {normal} that is so narrow, wide or far out."
        )
    return peak.upper()
