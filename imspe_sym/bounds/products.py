"""The eigenvalues of a product kernel under a product measure are products of the factors'."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
from flint import arb
from numpy.typing import NDArray

from imspe_sym.bounds.spectrum import Levels, Spectrum, value


@dataclass(frozen=True)
class Products:
    """The largest products, in order. Row k of ``indices`` has their indices in factor k's list."""

    levels: Levels
    indices: NDArray[np.intp]


def largest_products(spectra: Sequence[Spectrum], count: int) -> Products:
    """The ``count`` largest products of the listed eigenvalues, or all if there are fewer."""
    levels = np.zeros(1, dtype=np.int64)
    steps = []
    for spectrum in spectra:
        # Pair (i, j) is below (i + 1)·(j + 1) − 1 others, so few pairs need a look.
        lengths = np.minimum(count // np.arange(1, len(spectrum.levels) + 1), len(levels))
        own = np.repeat(np.arange(len(lengths)), lengths)
        earlier = np.arange(len(own)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        sums = levels[earlier] + spectrum.levels[own]
        best = np.argsort(sums, kind="stable")[:count]
        levels = sums[best]
        steps.append((earlier[best], own[best]))
    positions, indices = np.arange(len(levels)), []
    for earlier, own in reversed(steps):
        indices.append(own[positions])
        positions = earlier[positions]
    return Products(levels, np.array(indices[::-1]))


def is_too_short(spectra: Sequence[Spectrum], products: Products, count: int) -> list[bool]:
    """For each factor, whether an eigenvalue in its ``rest`` could be in a larger product."""
    is_full, reach = len(products.levels) == count, products.levels[-1] - products.levels[0]
    return [s.rest > 0 and not (is_full and s.levels[-1] - s.levels[0] >= reach) for s in spectra]


def trace(spectra: Sequence[Spectrum]) -> arb:
    """The sum of all the products."""
    totals = {s: sum(map(value, s.levels), s.rest) for s in set(spectra)}
    return prod((totals[s] for s in spectra), start=arb(1))
