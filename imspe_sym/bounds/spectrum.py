"""What a floor needs to know of one factor's covariance operator K."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from imspe_sym.certified.ball import ends

Levels = NDArray[np.int64]
Balls = NDArray[Any]

OCTAVE = 2**30
"""An eigenvalue is rounded down to 2^(−level/OCTAVE), so that products are ordered exactly."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """An operator that is at most K, by its eigenvalues.

    The largest are listed by their rising ``levels``. The others sum to ``rest``, and none of them
    is above the last one listed. ``moments`` has a row for each of the first few eigenfunctions,
    which are orthonormal: its mean products with the trend's terms. ``gram`` has those of the terms
    with each other. With no ``moments``, it is enough that each tail sum is at most that of K.

    ``missing`` estimates the trace that was given up, and ``loss`` the share of each eigenvalue.
    They steer the work and prove nothing.
    """

    levels: Levels
    rest: arb
    moments: Balls
    gram: Balls
    missing: arb
    loss: float


def spectrum(
    values: Sequence[arb],
    rest: arb,
    missing: arb,
    moments: Sequence[Sequence[arb]] = (),
    gram: Sequence[Sequence[arb]] = (),
    loss: float = 0.0,
) -> Spectrum:
    """Round positive eigenvalues down. Any that is out of order is lowered to the one before it."""
    levels = np.maximum.accumulate(np.array([_level(x) for x in values], dtype=np.int64))
    rest = (rest * value(levels[-1]) / values[-1].upper()).lower()
    return Spectrum(
        levels, rest if rest > 0 else arb(0), balls(moments), balls(gram), missing, loss
    )


def value(level: int | np.int64) -> arb:
    """The eigenvalue at a level."""
    return (arb.const_log2() * -int(level) / OCTAVE).exp()


def balls(rows: Sequence[Any]) -> Balls:
    return np.array(rows, dtype=object)


def _level(eigenvalue: arb) -> int:
    depth = -eigenvalue.log() * OCTAVE / arb.const_log2()
    return math.ceil(ends(depth)[1])
