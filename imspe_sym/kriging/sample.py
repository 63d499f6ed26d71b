"""The runs as the emulator's members see them: on the scale of the response, or of a power."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from imspe_sym.fast.arrays.arithmetic import Array, floats
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.likelihood import CodedRuns
from imspe_sym.kriging.observations import Observations
from imspe_sym.kriging.power import Power
from imspe_sym.kriging.standardised import Standardised


@dataclass(frozen=True)
class Sample:
    """Coded ``runs``, whose responses are (``values`` − ``centre``)/``spread``.

    ``noise_sd`` has each run's known standard deviation, in the units of the values.
    """

    runs: CodedRuns
    values: Floats
    centre: float
    spread: float
    noise_sd: Floats | None = None

    @classmethod
    def of(cls, seen: Observations, data: Standardised) -> Sample:
        """The sample of the runs that ``data`` kept, in which exact copies of a run count once."""
        values = np.array([seen.values[i] for i in data.kept], float)
        return cls(replace(data.runs, repeats=None), values, data.centre, data.spread)

    def __getitem__(self, rows: Array) -> Sample:
        noise_sd = None if self.noise_sd is None else self.noise_sd[rows]
        return replace(self, runs=self.runs[rows], values=self.values[rows], noise_sd=noise_sd)

    @property
    def sign(self) -> int:
        """1 if no response is negative, −1 if none is positive, and otherwise 0."""
        return int(self.values.min() >= 0) - int(self.values.max() <= 0)

    def forward(self, power: Power | None, values: Floats) -> Floats:
        """Responses on the latent scale, which without a power is the standardised one."""
        return power.forward(values) if power else (values - self.centre) / self.spread

    def back(self, power: Power | None, latent: Floats) -> Floats:
        return power.back(latent) if power else self.centre + self.spread * latent

    def stretch(self, power: Power | None) -> Floats | float:
        """The derivative of ``forward`` at the runs' responses."""
        return power.slopes(self.values) if power else 1 / self.spread

    def latent(self, power: Power | None, noise: Floats | None = None) -> tuple[CodedRuns, float]:
        """The runs on a latent scale, and the logarithm of the Jacobian from the standardised one.

        Any ``noise`` takes the place of the runs' own.
        """
        runs = self.runs if noise is None or not len(noise) else replace(self.runs, own_noise=noise)
        if not power:
            return runs, 0.0
        stretch, counts = power.slopes(self.values) * self.spread, np.ones(runs.n)
        runs = replace(runs, responses=power.forward(self.values))
        if slopes := runs.slopes:
            runs = replace(
                runs, slopes=replace(slopes, values=floats(slopes.values) * stretch[:, None])
            )
            counts += slopes.observed.sum(1)
        # The restricted likelihood has one observation fewer, which goes into the mean.
        return runs, float(counts @ np.log(stretch)) * (1 - 1 / runs.size)

    def noise_shares(self, power: Power | None, variance: float | None) -> Floats | None:
        """The known noise on a latent scale, as shares of the process's ``variance`` there."""
        if self.noise_sd is None or not variance:
            return None
        return np.asarray((self.noise_sd * self.stretch(power)) ** 2 / variance)
