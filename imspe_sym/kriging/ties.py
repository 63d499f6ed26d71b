"""Ties: runs that have the same response.

Suppose that two tied runs differ in only some of the factors. As the lengthscales of those factors
grow and the nugget shrinks, one run predicts the other exactly, and the likelihood has no bound.
That outweighs all the other runs, even if the tie came from rounding.
"""

from dataclasses import replace

import numpy as np

from imspe_sym.fast.arrays.arithmetic import Array, floats
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.likelihood import CodedRuns, Likelihood


def merged_runs(likelihood: Likelihood, logs: Floats) -> Array:
    """The runs that tie with an earlier one, from which the model cannot tell them apart."""
    responses = floats(likelihood.runs.responses)
    first, second = np.nonzero(np.triu(responses[:, None] == responses, 1))
    if not len(first):
        return second
    solution = likelihood.solve(logs)
    matrix = solution.matrix
    shares = floats(matrix[first, first] + matrix[second, second] - matrix[first, second] * 2.0)
    differences = np.sqrt(solution.variance * abs(shares))  # their standard deviations
    return np.unique(second[differences < _step(responses) / 10])


def without_ties(runs: CodedRuns) -> CodedRuns:
    """With tied responses spread evenly over the values that would be rounded to theirs."""
    responses = floats(runs.responses)
    offsets, generator = np.zeros(runs.n), np.random.default_rng(0)
    values, counts = np.unique(responses, return_counts=True)
    for value, count in zip(values[counts > 1], counts[counts > 1], strict=True):
        offsets[responses == value] = (generator.permutation(count) + 0.5) / count - 0.5
    return replace(runs, responses=runs.responses + offsets * _step(responses))


def _step(responses: Floats) -> float:
    """The coarsest rounding that the responses can have had: the least gap between two."""
    return float(min(np.diff(np.unique(responses)), default=0.0))
