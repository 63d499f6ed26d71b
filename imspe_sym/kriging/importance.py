"""Which factors matter."""

from collections.abc import Callable, Sequence

import numpy as np

from imspe_sym.fast.arrays.arithmetic import floats
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.likelihood import CodedRuns
from imspe_sym.problem.float_box import quantiles
from imspe_sym.problem.measure import Normal


def importance(
    mean: Callable[[Floats], Floats],
    runs: CodedRuns,
    normals: Sequence[Normal | None],
    cost: int = 1,
) -> Floats:
    """The total effects of a predictor that is worth ``cost`` plain ones.

    A factor in which the runs neither differ nor have slopes is held at its value, and gets 0.
    """
    points = floats(runs.points)
    varied = np.ptp(points, axis=0) > 0
    if runs.slopes is not None:
        varied |= floats(runs.slopes.directions).any((0, 1))
    samples = 2 ** int(np.clip(np.log2(1e8 / (cost * runs.size * runs.dim**2)), 7, 11))
    return total_effects(lambda x: mean(np.where(varied, x, points[0])), runs.dim, samples, normals)


def total_effects(
    function: Callable[[Floats], Floats],
    dim: int,
    samples: int = 1024,
    normals: Sequence[Normal | None] = (),
) -> Floats:
    """Sobol's total indices on [−1, 1]^D, uniform but for the ``normals``, by Jansen's estimator.

    Each is the share of the function's variance that is left while only that factor is unknown.
    """
    from scipy.stats import qmc  # slow to load, and wanted only here

    levels = np.hsplit(2 * qmc.Sobol(2 * dim, rng=0).random(samples) - 1, 2)
    first, second = (quantiles(half, normals) for half in levels)
    values = function(first)
    changes = [function(np.where(swapped, second, first)) - values for swapped in np.eye(dim) > 0]
    effects: Floats = np.mean(np.square(changes), axis=1) / (2 * values.var() or 1.0)
    return np.minimum(effects, 1.0)
