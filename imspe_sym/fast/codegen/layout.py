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
FLOAT64_ONLY = 4  # Where that is not enough, the error is infinite.
PIECE = 8  # The count is the number of a piece of the product that ``task`` describes.

PANEL = 64
"""How many pivots of a large matrix are applied at once, and the depth of one pass of a product."""

TASK_LENGTH = 7

# The row of ``axes`` for each factor. The constants of the kernel's formulas follow these.
ACTIVE, LOWER, UPPER, CENTRE, SCALE, BLUR, CONSTANTS = range(7)

# What ``algebra`` reads. ``team`` is the address of ``team.SHARE``, or 0 to work alone.
_ALGEBRA = ("n", "terms", "stride", "panel", "team", "task", "leading", "trailing")
TEAM_BYTES = range(8 * _ALGEBRA.index("team"), 8 * _ALGEBRA.index("team") + 8)
"""Where the field ``team`` is in the bytes of either kind of job."""
_COUNTS = ("dim", "degree", "axis_length", "anywhere", "noisy")
_ADDRESSES = ("powers", "results", "gradients")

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
    [(name, np.int64) for name in (*_ALGEBRA, *_COUNTS, *_ADDRESSES, *_BLOCKS, *MATRICES)]
    + [(name, np.float64) for name in _ERROR_MODEL]
)
"""One model and one size of design. Each block and matrix is given by its offset in a plane."""

# The program that computes in balls. Its memory has a third plane, for the radii.
BOUND, REPLAY = 0, 1  # What a call asks for, if not a piece.
LOAD, STORE, ADD, MULTIPLY, FMA, ABSOLUTE, NODE, OFFSET, LOOK_UP = range(9)

REGISTER = 4 * LANES
"""How many balls one instruction of a tape works on."""

NODE_REACH = 0.5 + 2.0**-8
"""How far from its node a row of a table holds."""

BOUND_JOB = np.dtype(
    [(name, np.int64) for name in (*_ALGEBRA, "column", "left", "product", "entries", "results")]
    + [("tolerance", np.float64)]
)
"""``left`` is where L is inverted. L and R of each design in turn start at ``entries``."""
