"""A later batch, for models that are drawn from the emulator's family."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from imspe_sym.fast.arrays.quadrature import draw, extent
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.blas import one_blas_thread
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.kriging.averaging import Averaging, even_points
from imspe_sym.kriging.covariance import Shape
from imspe_sym.kriging.power import Power
from imspe_sym.kriging.predictor import Predictor
from imspe_sym.kriging.sample import Sample
from imspe_sym.kriging.standardised import logs_of, model_at, shape_of
from imspe_sym.optimisation import coded_box
from imspe_sym.planning.batch import Batch
from imspe_sym.planning.request import Request
from imspe_sym.problem.model import Model

MOST_NEW_RUNS, MOST_OLD_RUNS = 128, 1000
"""Beyond these, a descent under plain models in machine code is the quicker way."""

_MODELS, _NODES, _POOL = 12, 512, 1024
_MOST_LEARNT_FROM = 200
_STRETCH = 1.15  # of half the pool, so that some of its coordinates lie on the boundary
_REACHES = (0.2, 0.08)  # how far each further round looks around the batch
_EXCHANGE_WORK = 10**6  # the cube of a batch's size, times its passes


class Draw(NamedTuple):
    """A model of the response, or of its ``power``."""

    model: Model
    power: Power | None

    @classmethod
    def from_json(cls, document: list[Any], asked: Request) -> Draw:
        kernel, logs, shares, curvatures, power = document
        shape = Shape(*(None if x is None else np.array(x) for x in (shares, curvatures)))
        model = model_at(asked.space, kernel, np.array(logs), noise=asked.noise, shape=shape)
        return cls(model, power and Power(**power))


@dataclass(frozen=True)
class LaterBatch:
    """The two jobs that choose it. ``kernel`` is the user's, or None for all of the family's."""

    asked: Request
    sample: Sample
    needs_noise: bool
    kernel: str | None
    seed: int

    def draws(self, deadline: Deadline[Any]) -> list[list[Any]]:
        """A job that gives each ``Draw`` as JSON. The members share them by their weights."""
        sample, space = self.sample, self.asked.space
        rows = np.sort(np.random.default_rng(0).permutation(sample.runs.n)[:_MOST_LEARNT_FROM])
        # A bend under a normal density would give a model whose IMSPE cannot be certified.
        averaging = Averaging(sample[rows], space, self.needs_noise, not space.normals, self.kernel)
        documents = []
        with one_blas_thread():
            averaging.search(deadline.aside())
            mixture, modes = averaging.mixture()
            counts = np.diff(np.round(_MODELS * np.cumsum(mixture.weights)).astype(int), prepend=0)
            for index in np.flatnonzero(counts).tolist():
                mode, count = modes[index], counts[index]
                posterior = averaging.posterior(mode.kind)
                levels = coded_box.sample(count, len(mode.parameters), self.seed, index)
                power = mixture.members[index].power
                for parameters in posterior.draws(mode, ndtri((levels + 1) / 2)):
                    logs, shape, *_ = posterior.parts(parameters)
                    lists = (
                        None if x is None else x.tolist() for x in (shape.shares, shape.curvatures)
                    )
                    documents.append(
                        [mode.kind.kernel, logs.tolist(), *lists, power and asdict(power)]
                    )
        return documents

    def runs(self, draws: list[Draw], deadline: Deadline[Any]) -> list[list[float]]:
        """A job that gives the new runs: greedy steps, and then exchanges in ever nearer pools."""
        asked, random = self.asked, np.random.default_rng(self.seed)
        old, models = asked.old_points(), [own.model for own in draws]
        nodes = draw(asked.space.measure(), even_points(asked.dim, _NODES, self.seed))
        passes, runs = _EXCHANGE_WORK // asked.free**3, np.empty((0, asked.dim + 1))
        with one_blas_thread():
            weights = np.array([self._slopes_back(own, nodes) for own in draws])
            for reach in (0.0, *_REACHES)[: 1 + passes]:
                pool = np.vstack([runs, self._pool(runs[:, :-1], reach, random)])
                batch = Batch(models, old, pool[:, :-1], nodes, weights, deadline)
                chosen = list(range(len(runs))) or batch.greedy(asked.free)
                runs = pool[batch.exchanged(chosen) if passes else chosen]
                deadline.keep(runs.tolist)
        return list(runs.tolist())

    def _slopes_back(self, own: Draw, nodes: Floats) -> Floats:
        """How much an error on the latent scale matters in the response's units, at each node."""
        sample, dim = self.sample, self.asked.dim
        if not own.power:
            return np.ones(len(nodes))
        # The power was made for the runs that were learnt from, and need not suit the others.
        sample = sample[np.flatnonzero(np.isfinite(own.power.forward(sample.values)))]
        logs = logs_of(own.model, dim)
        logs[-1] = max(logs[-1], np.log(1e-10))
        runs = sample.latent(own.power)[0]
        latent = Predictor(runs, own.model.kernel, logs, shape_of(own.model, dim), 1e4).mean(nodes)
        slopes = own.power.slopes(own.power.back(latent))
        seen = own.power.slopes(sample.values)
        return np.asarray(1 / np.clip(slopes, seen.min() / 2, seen.max() * 2))

    def _pool(self, near: Floats, reach: float, random: np.random.Generator) -> Floats:
        """Allowed runs: anywhere at first, and later around the batch."""
        places, measure, dim = self.asked.places, self.asked.space.measure(), self.asked.dim
        if places.listed is not None:
            return places.pool(
                near if len(near) else self.asked.old_points(), _POOL, measure, random
            )
        if len(near):
            points = np.resize(near, (_POOL, dim))
            points = points + reach * extent(measure) * random.normal(size=points.shape)
        else:
            points = draw(measure, coded_box.sample(_POOL, dim, self.seed, 1))
            points[::2] *= _STRETCH if measure.is_uniform else 1
        anywhere = (
            places.pool(near, _POOL // 8, measure, random) if len(near) else np.empty((0, dim + 1))
        )
        return np.unique(np.vstack([places.admitted(places.inside(points)), anywhere]), axis=0)
