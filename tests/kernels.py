"""The kernels' textbook definitions, in floats. They share nothing with the package."""

import re
from math import factorial

import numpy as np


def derivatives_of(kernel):
    """How many derivatives the process has: p for Matérn p + 1/2, and None for all."""
    if kernel in ("gaussian", "exponential"):
        return None if kernel == "gaussian" else 0
    match = re.fullmatch(r"matern(\d+)2", kernel)
    assert match, f"Add the definition of {kernel} to tests/kernels.py."
    return int(match[1]) // 2


def correlation(kernel, theta, h):
    p = derivatives_of(kernel)
    if p is None:
        return np.exp(-theta * np.square(h))
    r = (np.sqrt((2 * p + 1) * theta) if p else theta) * np.abs(h)
    terms = (
        factorial(p + i) / (factorial(i) * factorial(p - i)) * (2 * r) ** (p - i)
        for i in range(p + 1)
    )
    return factorial(p) / factorial(2 * p) * sum(terms) * np.exp(-r)
