"""Which factors matter."""

from collections.abc import Callable

import numpy as np

from imspe_sym.fast.floats import Floats


def total_effects(function: Callable[[Floats], Floats], dim: int, samples: int = 1024) -> Floats:
    """Sobol's total indices on [−1, 1]^D, by Jansen's estimator.

    Each is the share of the function's variance that is left while only that factor is unknown.
    """
    from scipy.stats import qmc  # slow to load, and wanted only here

    first, second = np.hsplit(2 * qmc.Sobol(2 * dim, rng=0).random(samples) - 1, 2)
    values = function(first)
    changes = [function(np.where(swapped, second, first)) - values for swapped in np.eye(dim) > 0]
    effects: Floats = np.mean(np.square(changes), axis=1) / (2 * values.var() or 1.0)
    return np.minimum(effects, 1.0)
