"""A lower bound for ‖e‖² + g on the cube, and the part of the cube where that can be low.

For any constant λ it is ‖e − λ‖² + (g + 2λ·e − ‖λ‖²). Floats choose λ as e at the minimum, where
the bracket then has no slope but toward the cube's faces. Any choice gives valid bounds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from imspe_sym.proof.optimal.taylor import Floats, Taylor, ring, up

_LEAST_CURVATURE = 1e-9


@dataclass(frozen=True)
class Squares:
    """The function ‖e‖² + g, for a column e."""

    e: Taylor
    g: Taylor

    @classmethod
    def completed(cls, f: Taylor) -> Squares:
        """``f`` in this form, with the convex part of its quadratic terms as the squares."""
        n = f.variables
        upper = np.zeros((n, n))
        upper[np.triu_indices(n)] = f.terms[slice(*ring(n).starts[2:4]), 0, 0]
        values, vectors = np.linalg.eigh((upper + upper.T) / 2)
        e = Taylor.affine(np.zeros(n), (vectors * np.sqrt(np.maximum(values, 0))).T)
        return cls(e, f - e.T @ e)

    def total(self) -> Taylor:
        return self.e.T @ self.e + self.g


@dataclass(frozen=True)
class Minorant:
    """The function is at least ``bracket``, and is above the level unless low ≤ h ≤ high."""

    bracket: Taylor
    low: Floats
    high: Floats

    @property
    def lower(self) -> float:
        return float(self.bracket.range[0].item())


def minorant(f: Squares, level: float) -> Minorant:
    n = f.e.variables
    value, jacobian = f.e.terms[0, :, 0], f.e.terms[1 : n + 1, :, 0].T
    slopes = jacobian.T @ value + f.g.among(n).terms[1 : n + 1, 0, 0] / 2
    scale = up((jacobian**2).sum() + abs(slopes).sum())
    values, vectors = np.linalg.eigh(jacobian.T @ jacobian / scale)
    roots = np.sqrt(np.maximum(values, _LEAST_CURVATURE))
    root, inverse = (vectors * roots).T, vectors / roots
    best = lsq_linear(root, -inverse.T @ slopes / scale, (-1, 1), "bvls", tol=1e-14).x
    tangent = Taylor.constant((value + jacobian @ best)[:, None])
    bracket = f.g + tangent.T @ (f.e + f.e - tangent)
    slack = up(max(level - bracket.range[0].item(), 0))
    # Below the level ‖e − λ‖² ≤ slack, and h − solve·(e − λ) is nearly constant.
    solve = inverse @ inverse.T @ jacobian.T / scale
    near = Taylor.affine(np.zeros(n), np.eye(n)) - Taylor.constant(solve) @ (f.e - tangent)
    radii = up(np.sqrt(slack * up((solve**2).sum(1, keepdims=True))))
    low, high = (x.ravel() for x in (near + Taylor.constant(0 * radii, radii)).range)
    # The bracket is above its bound by at least |slope|·(1 ± h) in each coordinate.
    slopes = bracket.terms[1 : n + 1, 0, 0]
    depth = up(slack / abs(slopes) + 2.0**-50)
    low = np.fmax(low, np.where(slopes < 0, 1 - depth, -1))
    high = np.fmin(high, np.where(slopes > 0, depth - 1, 1))
    return Minorant(bracket, low, high)
