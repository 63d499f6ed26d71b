"""The stated limits. Each is checked before the work that it bounds begins."""

from numbers import Integral

from imspe_sym.problem.errors import InputError, LimitError, excerpt

FILE_BYTES = 32 * 2**20
POINTS = 5_000
PLANNED_POINTS = 2_000
FACTORS = 200
LISTED_POINTS = 100_000  # to take the mean over, or to choose runs from
LISTED_CELLS = 2_000_000
CONSTRAINTS = 100
DEVIATIONS = 30  # from a normal's mean to its factor's range
WIDTH_RATIO = 10**6  # between a normal's deviation and its factor's range, either way
BEND_RATIO = 10**9  # between a bend's slopes at the two ends of its range, which is 1 + b
DIGITS = 10_000
CELL_LENGTH = 25_000
EXPONENT = 100_000
NUMBER_BITS = 2**20  # numerator and denominator of any one exact number
DESIGN_BITS = 2**28  # all the numbers of one design
DEGREE = 32
BRACKET_DEPTH = 20
CELL_TERMS = 200
CLUSTER_SIZE = 16
CLUSTER_POLE = 64
CLUSTER_MONOMIALS = 5_000
ORDER = 200
JOBS = 1_024
PRECISION_BITS = 2**18
MATRIX_BITS = 2**33  # working precision times the entries of L


def check(amount: int, limit: int, what: str) -> None:
    """Refuse an amount above its limit."""
    if amount > limit:
        shown = f"{amount:,}" if amount < 10**18 else "enormous"
        raise LimitError(f"{what} is {shown}, above the limit of {limit:,}.")


def whole_number(value: object, what: str, least: int, limit: int | None = None) -> int:
    """Validate an integer argument, such as a number of digits."""
    if isinstance(value, bool) or not isinstance(value, int | Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number from {least} up, not {excerpt(value)}.")
    if limit is not None:
        check(int(value), limit, what)
    return int(value)


def digits_of(value: object) -> int:
    """Validate a number of significant digits."""
    return whole_number(value, "digits", 1, DIGITS)
