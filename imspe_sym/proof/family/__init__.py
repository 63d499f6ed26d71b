"""Branch and bound over a family of designs, with the designs in which points meet included.

With g the polynomial that vanishes where points meet, IMSPE = F/Δ, where Δ = ±det L/g² and
F = Δ·IMSPE are entire functions of the free names. Each job encloses both by polynomials on one
region, and subdivides those. Read in this order:

- ``problem``, ``result``: what is asked and what is answered;
- ``polynomials``, ``coincidences``, ``regions``: exact algebra, to find g and cut up the ranges;
- ``determinants``, ``growth``, ``interpolation``: the enclosures of F and Δ;
- ``subdivision``, ``members``, ``examination``: one job;
- ``search``, ``minimisers``: the whole proof.
"""

from imspe_sym.proof.family.result import GlobalProof
from imspe_sym.proof.family.search import prove_global

__all__ = ["GlobalProof", "prove_global"]
