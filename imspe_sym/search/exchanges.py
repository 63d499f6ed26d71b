"""The starts of a search among candidates or on steps."""

from dataclasses import dataclass
from functools import partial

from imspe_sym.fast.floats import Floats, as_floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.optimisation.exchange import Exchange
from imspe_sym.problem.design import Rows
from imspe_sym.search import costs
from imspe_sym.search.descent import Effort, descend
from imspe_sym.search.setting import Setting
from imspe_sym.search.starts import ONE_START_SECONDS, End, Starts

_RELAXED_STEPS = 200


@dataclass(frozen=True)
class ExchangeStarts(Starts):
    """Starts that exchange runs. A row of an ``End`` is its coordinates, and then its noise."""

    share = 1 / 3

    def run(self, index: int, deadline: Deadline[Rows]) -> End:
        """The first start is greedy, and later even ones begin at random and go on greedily.

        An odd one begins from the best design that may go anywhere, since on a fine grid no
        exchange of one run can make up for a shift of all.
        """
        setting, points = self.setting, self.points(index)
        assert setting.places
        with deadline.paused():
            self.load()
        exchange = exchange_for(setting, [self.seed, index], deadline)
        is_given = index == 0 and self.given is not None and len(self.given) > 0
        with setting.one_thread():
            if is_given or index % 2 or exchange.greedy_seconds > ONE_START_SECONDS:
                if not is_given:
                    seconds = min(_RELAXED_STEPS * costs.float_step(setting), ONE_START_SECONDS / 2)
                    relaxed = descend(setting, points, Effort(1e-4, seconds, 1e-2), deadline)
                    points, exchange.seconds = relaxed.points, relaxed.seconds
                runs = setting.places.nearest(points)
            else:
                runs = exchange.greedy(1 + index // 2 % len(points) if index else 0)
            runs = exchange.improved(runs, exchange.seconds + ONE_START_SECONDS / 2)
            return End(runs.tolist(), *exchange.level(runs), exchange.seconds)

    def end_at(self, rows: Rows, seconds: float = 0) -> End:
        setting = self.setting
        assert setting.places
        runs = setting.places.nearest(as_floats(rows[len(setting.fixed) :]))
        return End(runs.tolist(), *self.estimate(setting.rows_at(runs)), seconds)

    def estimate(self, rows: Rows) -> tuple[float, float]:
        runs = as_floats(rows[len(self.setting.fixed) :])
        return exchange_for(self.setting, [0], Deadline()).level(runs)


def exchange_for(setting: Setting, seed: list[int], deadline: Deadline[Rows]) -> Exchange:
    def keep(runs: Floats | None) -> None:
        if runs is None:
            deadline.allow()
        else:
            deadline.keep(partial(setting.rows_at, runs))

    assert setting.places
    fixed = as_floats(setting.fixed_apart).reshape(-1, setting.model.dim)
    count, step = setting.n - len(fixed), costs.float_step(setting)
    return Exchange([setting.model], fixed, count, setting.places, step, seed, keep)
