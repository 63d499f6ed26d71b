"""Is a design the best of all of its size? derivations/optimality_proof.md has the argument.

Read in this order:

- ``taylor``: arithmetic on enclosures of power series;
- ``features``, ``charts``: the process as a sum, and coordinates for all designs;
- ``expansion``, ``minorant``: IMSPE on a box, and a lower bound for it;
- ``confinement``, ``paving``: what the floor rules out before any search;
- ``examination``, ``subdivision``: one job, and all of them;
- ``uniqueness``: only one minimiser is left;
- ``prover``, ``result``: the whole proof.
"""

from imspe_sym.proof.optimal.prover import prove_optimal
from imspe_sym.proof.optimal.result import OptimalProof

__all__ = ["OptimalProof", "prove_optimal"]
