"""The eigenfunctions of the part of K that some nodes explain, for any kernel and any measure.

With v the correlations with the nodes and V those among them, K is at least v·V⁻¹·vᵀ, and the trace
of the difference is the IMSPE of the nodes. So the L and R of that design are all that is needed.
"""

from collections.abc import Sequence

import numpy as np
from flint import arb, arb_mat, ctx

from imspe_sym.bounds.orthonormal import approx_orthonormalising, orthonormalising
from imspe_sym.bounds.spectrum import Spectrum, spectrum
from imspe_sym.certified.algebra import restricted, submatrix
from imspe_sym.certified.matrices import plain_tables
from imspe_sym.certified.precision import accuracy, working
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.problem.points import Point
from imspe_sym.problem.trends import trend_size

_LONGEST = 30
_FLOAT_OCTAVES = 1800


def seconds_for(model: CodedModel, nodes: int, bits: int) -> float:
    """The nominal seconds of a spectrum, for the products of matrices and for their entries."""
    size = nodes + trend_size(model.trend, model.dim)
    if isinstance(model.measure, PointMeasure):
        entries = len(model.measure.points) * size * (1e-8 * model.dim + 4e-10 * size) * bits
    else:
        entries = (size + 3) ** 2 * (4e-11 * bits**2 + 1e-4 * (not model.measure.is_uniform))
    return float(2.5e-11 * size**3 * bits**1.5 + entries)


def nystrom_spectrum(
    model: CodedModel, nodes: Sequence[Point], bits: int, seconds: float
) -> Spectrum | None:
    """The spectrum of a noiseless model, or None if it costs too much. ``bits`` is a first try.

    It is tightest if each node is far from those before it. One node is always worth a try.
    """
    while seconds_for(model, len(nodes), bits) < (seconds if len(nodes) > 1 else _LONGEST):
        with working(bits):
            try:
                return _spectrum(model, *map(arb_mat, plain_tables(model, nodes)))
            except ZeroDivisionError:
                bits += bits // 2
    return None


def _spectrum(model: CodedModel, left: arb_mat, right: arb_mat) -> Spectrum:
    terms = range(trend_size(model.trend, model.dim))
    nodes = range(len(terms), left.nrows())
    correlations, overlaps = restricted(left, nodes), restricted(right, nodes)
    newton = approx_orthonormalising(correlations)
    graded = newton * overlaps * newton.transpose()
    unit = newton * correlations * newton.transpose()
    borders = newton * submatrix(right, nodes, terms)
    missing, depth = 1 - graded.trace(), round(_octaves(graded).max())
    # The cancellation is over. What is left must resolve the last eigenvalue beside the first.
    # The diagonal can understate that depth, so a further try has more bits here too.
    with working(max(192 + depth, ctx.prec // 4)):
        turn = _approx_eigenvectors(graded)
        basis = orthonormalising(turn * graded * turn.transpose(), 80 + depth) * turn
        moments = (basis * borders).tolist()
    # The rows of basis·newton make orthonormal ψ of v, and then v·V⁻¹·vᵀ = ψ·norms⁻¹·ψᵀ.
    with working(128):
        norms = (basis * unit * basis.transpose()).tolist()
    roots = [row[i].sqrt() for i, row in enumerate(norms)]
    # Gershgorin: norms is at most the diagonal matrix of its scaled row sums.
    sums = [sum(abs(x) / root for x, root in zip(row, roots, strict=True)) for row in norms]
    values = [1 / (root * total) for root, total in zip(roots, sums, strict=True)]
    if min(map(accuracy, values)) < 30:
        raise ZeroDivisionError("the eigenvalues need more precision")
    order = sorted(range(len(nodes)), key=lambda i: -values[i].mid())
    return spectrum(
        [values[i] for i in order],
        rest=arb(0),
        missing=missing,
        moments=[moments[i] for i in order],
        gram=restricted(right, terms).tolist(),
        loss=max(float(total / root) - 1 for root, total in zip(roots, sums, strict=True)),
    )


def _octaves(matrix: arb_mat) -> np.ndarray:
    """−log₂ of the diagonal."""
    diagonal = [matrix[i, i] for i in range(matrix.nrows())]
    if not all(x > 0 for x in diagonal):
        raise ZeroDivisionError("the diagonal needs more precision")
    return np.array([-float(x.log_base(2)) for x in diagonal])


def _approx_eigenvectors(matrix: arb_mat) -> arb_mat:
    """Eigenvectors as rows, by falling eigenvalue. Jacobi's method resolves the tiniest too."""
    from scipy.linalg.lapack import dgejsv

    depths = _octaves(matrix) / 2
    cholesky = (matrix * approx_orthonormalising(matrix).transpose()).tolist()
    rows = [[float(x / matrix[i, i].sqrt()) for x in row] for i, row in enumerate(cholesky)]
    # Scales that are far apart hardly mix, so their steps may shrink to fit the range of floats.
    most = min(60, _FLOAT_OCTAVES / len(rows))
    depths = np.cumsum(np.diff(depths, prepend=depths[0]).clip(-most, most))
    scales = np.exp2((depths.max() + depths.min()) / 2 - depths)
    turn = dgejsv(np.transpose(rows) * scales, joba=0, jobu=3, jobv=0, jobr=0, jobp=0)[2]
    return arb_mat(turn.T.tolist())
