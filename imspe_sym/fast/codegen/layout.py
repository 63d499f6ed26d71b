"""What the machine code and its caller agree on.

All numbers live in one block of memory with two planes. A number's leading float is in the first
plane, and in double-double arithmetic the rest of it is at the same offset in the second.
"""

import numpy as np

LANES = 8
"""Floats in one vector. A processor with narrower registers splits each operation."""

SCRATCH_VECTORS = 7
"""The size of the ``scratch`` block, for each factor."""

# What a call asks for.
GRADIENT = 1
TWO_WORDS = 2  # The points are followed by what float64 rounded off them.

# The row of ``axes`` for each factor. The constants of the kernel's formulas follow these.
ACTIVE, LOWER, UPPER, CENTRE, SCALE, BLUR, CONSTANTS = range(7)

_COUNTS = ("n", "dim", "terms", "degree", "stride", "axis_length", "anywhere", "noisy")
_ADDRESSES = ("leading", "trailing", "powers", "results", "gradients")

_BLOCKS = (
    "axes",
    "nugget",  # For each of the first ``noisy`` rows, and then for all others.
    "shift",  # The multiple of FFᵀ that is added to V.
    "means",  # ½∫ x^power dx for each power.
    "corner",  # The means of the products of the trend's terms.
    "scratch",
    "column",
    "given",  # The design, one row for each factor.
    "points",  # The same in coded units.
    "gradient",
)
MATRICES = ("left", "right", "correlations", "product")

_ERROR_MODEL = (
    "tolerance",  # The relative error above which float64 gives way to double-double.
    "most_amplification",  # It gives way above this too.
    "roundings",  # The error of an entry of L or R, in units of the last place.
    "drift",  # How far an entry can move between a float and its shortest decimal.
)

JOB = np.dtype(
    [(name, np.int64) for name in (*_COUNTS, *_ADDRESSES, *_BLOCKS, *MATRICES)]
    + [(name, np.float64) for name in _ERROR_MODEL]
)
"""One model and one size of design. Each block and matrix is given by its offset in a plane."""
