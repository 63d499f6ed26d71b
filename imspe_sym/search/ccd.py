"""Cyclic coordinate descent (CCD), in which every move is a decrease proved by balls.

A sweep visits each coordinate of each site. Near twins the Hessian's eigenvalues span many orders
of magnitude and sweeps alone crawl, so each is followed by a leap that is extrapolated from the
last few. A leap, too, is taken only when it is proved to be a decrease.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.design import Rows
from imspe_sym.search import costs
from imspe_sym.search.optimum import Optimum
from imspe_sym.search.setting import Setting
from imspe_sym.search.sweeps import LONGEST_STEP, Sweeper

MOST_DECIMALS = 60

# Moves have this many more decimals than the answer, since a narrow valley stalls a coarse grid.
_FINER = 6
_MOST_SWEEPS = 500


def check(
    setting: Setting, rows: Rows, decimals: int, deadline: Deadline[Rows]
) -> tuple[Rows, bool]:
    """The rows after one sweep with steps of 10^−decimals, and whether any of them moved."""
    decimals = min(decimals, MOST_DECIMALS)
    state = Sweeper(setting, rows, decimals, Fraction(1, 10**decimals), deadline)
    moves = state.sweep("Certified sweep")
    return state.rows(), bool(moves)


def descend(
    setting: Setting, rows: Rows, decimals: int, seconds: float, deadline: Deadline[Rows]
) -> Optimum:
    """Sweep and leap until so many decimals have converged, or the budget is spent."""
    decimals = min(decimals, MOST_DECIMALS)
    state = Sweeper(setting, rows, decimals + _FINER, Fraction(1, 20), deadline)
    history: list[tuple[list[Fraction], list[Fraction]]] = []
    strides = [Fraction(1)] * 3
    done, spent, shape = 0, 0.0, None
    while done < _MOST_SWEEPS and spent < seconds and max(strides[-3:]) * 10 ** (decimals + 3) >= 1:
        state.regroup()
        spent += costs.sweep(setting, (len(s.members) for s in state.sites if s.is_limit))
        if shape != (shape := state.shape()):
            history.clear()
        before, done = state.values(), done + 1
        moved = state.sweep(f"Certified sweep {done}")
        history = [*history[-len(before) :], (before, state.values())]
        if moved and shape == state.shape():
            _leap(state, history)
        stride = max(abs(x - y) for x, y in zip(before, state.values(), strict=True))
        strides.append(stride or state.longest_step())
    reached = -magnitude(max(strides[-3:])) - 3 if state.feels_every_point() else 0
    return Optimum(setting, state.rows(), max(0, min(decimals, reached)), False, done)


def _leap(state: Sweeper, history: list[tuple[list[Fraction], list[Fraction]]]) -> None:
    """Try Anderson's extrapolation or, where that fails, go further along the last move."""
    here = state.values()

    def towards(step: Floats) -> list[Fraction]:
        return [x + Fraction(dx) for x, dx in zip(here, step.tolist(), strict=True)]

    starts, ends = (
        np.array([[float(x - y) for x, y in zip(pair[end], here, strict=True)] for pair in history])
        for end in (0, 1)
    )
    for step in _anderson(ends, ends - starts):
        if state.leap(towards(step)):
            return
    pattern = -ends[-2] if len(history) > 1 else -starts[-1]
    while 0 < np.abs(pattern).max() < LONGEST_STEP and state.leap(towards(pattern)):
        pattern = 3 * pattern


def _anderson(ends: Floats, residuals: Floats) -> Iterator[Floats]:
    """Steps to where sweeps would end if they were linear, by all the history and by its end."""
    for depth in sorted({len(ends) - 1, min(len(ends) - 1, 2)} - {0}, reverse=True):
        changes = np.diff(residuals[-depth - 1 :], axis=0)
        sizes = np.abs(changes).max(axis=1, keepdims=True) + np.finfo(float).tiny
        weights = np.linalg.lstsq((changes / sizes).T, residuals[-1], rcond=1e-13)[0]
        step = -weights @ (np.diff(ends[-depth - 1 :], axis=0) / sizes)
        if longest := np.abs(step).max():
            yield step * min(1, float(LONGEST_STEP) / 2 / longest)
