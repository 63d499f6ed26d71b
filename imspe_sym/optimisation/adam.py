"""Adam (Kingma and Ba, 2015): descent on a mean, from the gradients of a few terms at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from imspe_sym.fast.floats import Floats

_MOMENTUM, _MEMORY = 0.8, 0.95


def descend(
    gradient: Callable[[int, Floats], Floats],
    points: Floats,
    lengths: Floats,
    project: Callable[[Floats], Floats],
) -> Iterator[Floats]:
    """The points after each step, of at most about these lengths.

    ``gradient`` takes the step's number and the points. A point's factors share one scale, so that
    it moves most in those that matter most.
    """
    mean, square = np.zeros_like(points), np.zeros((len(points), 1))
    for step, length in enumerate(lengths):
        slopes = gradient(step, points)
        mean += (1 - _MOMENTUM) * (slopes - mean)
        square += (1 - _MEMORY) * ((slopes**2).mean(axis=1, keepdims=True) - square)
        scale = np.sqrt(square / (1 - _MEMORY ** (step + 1))) * (1 - _MOMENTUM ** (step + 1))
        points = project(points - length * mean / np.where(scale > 0, scale, 1))
        yield points
