"""The search for the members of the family that the runs support.

It starts with noisy members of the two smoothest kernels, on a sample of the runs. Those that do
well are tried without noise and under rougher kernels, and the best go on to all the runs.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from math import log

import numpy as np

from imspe_sym.fast.arrays.arithmetic import FLOAT
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.kriging.estimation import sample_sizes, sampling_order
from imspe_sym.kriging.family import Kind, Mode, Posterior
from imspe_sym.kriging.sample import Sample

_CLIMB_SECONDS, _SLOWNESS = 60.0, 3  # nominal; a step takes this many plain likelihoods
_GAP = 10  # in log evidence
_RUNS_RESUMED = 2000  # the runs of all the members that go on to a larger sample
_FEWEST_STEPS, _MOST_STEPS = 12, 100


def supported_modes(
    sample: Sample,
    kernels: Sequence[str],
    needs_noise: bool,
    bends: bool,
    deadline: Deadline[list[Mode]],
) -> None:
    """Search these ``kernels``, smoothest first. The modes so far are the deadline's ``best``."""
    order, (size, *larger) = sampling_order(sample.runs), sample_sizes(sample.runs)
    search = _Search(sample, order[:size], bends, deadline)
    for kernel in kernels[:2]:
        search.from_scratch(kernel)
    if not needs_noise:
        for mode in search.contenders():
            search.add(mode.kind._replace(noisy=False), [mode.parameters])
    for smoother, rougher in pairwise(kernels[1:]):
        for mode in search.contenders():
            if mode.kind.kernel == smoother:
                search.add(mode.kind._replace(kernel=rougher), [mode.parameters])
    for size in larger:
        modes = _varied(search.contenders())[: max(2, _RUNS_RESUMED // size)]
        search = _Search(sample, order[:size], bends, deadline)
        for mode in modes:
            search.resume(mode)


def _varied(modes: list[Mode]) -> list[Mode]:
    """The modes, with those of a new kernel first. More runs often favour a rougher one."""
    firsts = {mode.kind.kernel: mode for mode in reversed(modes)}
    return sorted(modes, key=lambda mode: firsts[mode.kind.kernel] is not mode)


def _has_plateau(responses: Floats) -> bool:
    """Whether many responses are equal. A power gains likelihood merely by being steep there."""
    return bool(np.unique(responses, return_counts=True)[1].max() > max(2, len(responses) / 4))


class _Search:
    """The modes found so far on some rows of a sample."""

    def __init__(
        self, whole: Sample, rows: Floats, bends: bool, deadline: Deadline[list[Mode]]
    ) -> None:
        self._whole, self._sample, self._deadline = whole, whole[np.sort(rows)], deadline
        self._bends, self._modes = bends, list[Mode]()
        affordable = int(_CLIMB_SECONDS / (_SLOWNESS * self._sample.runs.cost(FLOAT)))
        self._steps = min(max(affordable, _FEWEST_STEPS), _MOST_STEPS)

    def contenders(self) -> list[Mode]:
        """The modes that are not far below the best, best first."""
        ranked = sorted(self._modes, key=lambda mode: -mode.evidence)
        gap = _GAP + self._sample.runs.size / 10
        return [mode for mode in ranked if mode.evidence > ranked[0].evidence - gap]

    def from_scratch(self, kernel: str) -> None:
        """A plain member, then one with shares and bends, and then one with a power too."""
        dim, kind = self._sample.runs.dim, Kind(kernel, shaped=False, powered=False, noisy=True)
        centre = self._posterior(kind).centre
        short, additive = centre.copy(), centre.copy()
        short[:dim] -= 1.5
        additive[:dim], additive[dim : 2 * dim] = log(0.8 * dim**0.5), -1
        near = self.add(kind, [centre, short]).parameters.copy()
        near[dim : 2 * dim] = 2
        shaped = self.add(kind._replace(shaped=True), [near, additive])
        if not _has_plateau(self._whole.values):
            self.add(kind._replace(shaped=True, powered=True), [shaped.parameters, additive])

    def add(self, kind: Kind, starts: Sequence[Floats]) -> Mode:
        posterior = self._posterior(kind)
        mode = max((self._climb(posterior, start) for start in starts), key=lambda x: x.value)
        with suppress(np.linalg.LinAlgError):
            self._keep(posterior.weighed(mode))
        return mode

    def resume(self, mode: Mode) -> None:
        """Go on from the mode of fewer runs, with noise allowed. Its dear Occam factor is kept."""
        found = self._climb(self._posterior(mode.kind._replace(noisy=True)), mode.parameters)
        if found.value > -np.inf:
            self._keep(replace(found, occam=mode.occam, determined=mode.determined))

    def _keep(self, mode: Mode) -> None:
        self._modes.append(mode)
        self._deadline.keep(self.contenders)

    def _posterior(self, kind: Kind) -> Posterior:
        return Posterior(self._sample, kind, self._whole.values, self._bends)

    def _climb(self, posterior: Posterior, start: Floats) -> Mode:
        def is_late() -> bool:
            label = f"Fitting member {len(self._modes) + 1}, {posterior.kind.kernel}, runs"
            self._deadline.report(label, self._sample.runs.n, self._whole.runs.n)
            return self._deadline.remaining <= 0

        return posterior.climb(start, self._steps, is_late)
