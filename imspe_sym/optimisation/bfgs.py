"""Quasi-Newton descent within bounds.

Small problems get a full BFGS matrix. On a Hessian as ill conditioned as IMSPE's that takes a
fraction of the steps of L-BFGS-B, which serves the large ones.
"""

import math
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import NamedTuple

import numpy as np

from imspe_sym.fast.floats import Floats

_LARGEST_DENSE = 400
_LONGEST_STEP = 0.4
_TRIES = 12


class Probe(NamedTuple):
    """A function's value at ``z``, known to within ``noise``. It is infinite where undefined."""

    z: Floats
    value: float
    noise: float
    gradient: Floats


Function = Callable[[Floats], Probe]
Visit = Callable[[Probe], bool]
"""A function that is called after each step, and returns True to stop the descent there."""


def load(size: int) -> None:
    """Import now what a descent in so many unknowns will need, which takes a second."""
    if size > _LARGEST_DENSE:
        import_module("scipy.optimize")


def minimise(
    function: Function, start: Probe, low: Floats, high: Floats, tolerance: float, visit: Visit
) -> None:
    """Descend until the gains fall under the tolerance or the noise, or ``visit`` says stop."""
    if len(start.z) > _LARGEST_DENSE:
        _limited_memory(function, start, low, high, tolerance, visit)
    else:
        any(map(visit, _dense(function, start, low, high, tolerance)))


def _dense(
    function: Function, here: Probe, low: Floats, high: Floats, tolerance: float
) -> Iterator[Probe]:
    size = len(here.z)
    scale = 0.25 * _LONGEST_STEP / (float(np.abs(here.gradient).max()) or 1)
    inverse, fresh = scale * np.eye(size), True
    held, holding, small = np.zeros(size, dtype=bool), False, 0
    while small < 3:
        z, gradient = here.z, here.gradient
        if holding or ((z <= low) | (z >= high)).any():
            pressed = np.where(gradient > 0, z <= low, z >= high)
            _hold(inverse, held, pressed, scale)
            held, holding = pressed, bool(pressed.any())
        there = _line_search(function, here, inverse @ -gradient, low, high)
        if there is None:
            if fresh or small:
                return
            inverse, fresh = scale * np.diag(~held), True
            continue
        step, change = there.z - z, there.gradient - gradient
        if holding:
            change[held] = 0
        if (curvature := float(step @ change)) > 0:
            if fresh:
                # The first step meets the stiffest directions, and most others are softer.
                scale = 3 * float(step @ step) / curvature
                inverse, fresh = scale * np.diag(~held), False
            mapped = inverse @ change
            weight = 0.5 * (1 + float(change @ mapped) / curvature)
            update = step[:, None] * ((weight * step - mapped) / curvature)
            inverse += update + update.T
        small = small + 1 if here.value - there.value < tolerance else 0
        here = there
        yield here


def _hold(inverse: Floats, held: np.ndarray, pressed: np.ndarray, scale: float) -> None:
    """Update ``inverse`` to be the inverse Hessian in the coordinates not pressed on a bound."""
    for k in np.flatnonzero(held != pressed):
        if pressed[k] and inverse[k, k] > 0:
            inverse -= np.outer(inverse[k], inverse[k] / inverse[k, k])
        inverse[k] = inverse[:, k] = 0
        inverse[k, k] = 0 if pressed[k] else scale


def _line_search(
    function: Function, here: Probe, direction: Floats, low: Floats, high: Floats
) -> Probe | None:
    """A step that meets Wolfe's weak conditions or, failing that, any that goes down."""
    slope = float(here.gradient @ direction)
    if not slope < 0:
        return None
    longest = _LONGEST_STEP / float(np.abs(direction).max())
    length, short, long = min(1, longest), 0.0, math.inf
    best = None
    for _ in range(_TRIES):
        there = function(np.minimum(np.maximum(here.z + length * direction, low), high))
        rise = there.value - (best or here).value
        if rise < 0:
            best, short = there, length
            if float(there.gradient @ direction) > 0.7 * slope or length >= longest:
                break
            length = min(4 * length, (short + long) / 2, longest)
        elif best or -slope * length < here.noise / 10**4:
            break
        else:
            long = length
            length *= max(0.1, 0.5 / (1 - rise / (slope * length)))
    return best


def _limited_memory(
    function: Function, start: Probe, low: Floats, high: Floats, tolerance: float, visit: Visit
) -> None:
    from scipy import optimize

    latest = start

    def value_and_gradient(z: Floats) -> tuple[float, Floats]:
        nonlocal latest
        latest = function(z.copy())
        return min(latest.value, start.value + 1), latest.gradient

    def callback(_: Floats) -> None:
        if visit(latest):
            raise StopIteration

    options = {"maxcor": 20, "ftol": tolerance / max(1, abs(start.value)), "gtol": 0}
    optimize.minimize(
        value_and_gradient,
        start.z,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(low, high),
        callback=callback,
        options=options | {"maxiter": 10**9, "maxfun": 10**9},
    )
