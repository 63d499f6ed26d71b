"""Branch and bound over all designs: hand out boxes as jobs until each is settled or gone."""

import json
from collections.abc import Generator
from contextlib import closing

from imspe_sym.jobs.runner import Runner
from imspe_sym.proof.budget import LARGEST_ROUND, Budget
from imspe_sym.proof.optimal.charts import Box, charts, whole
from imspe_sym.proof.optimal.examination import Part, Setting, examine, pave
from imspe_sym.proof.optimal.paving import Paving, mirrored


class Subdivision:
    """At every moment, each generic design that is not above the level is in one of the ``parts``.

    That is up to a reflection. A design is generic if none of its coordinates is a binary fraction.
    """

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.parts = [Part(box, 0.0) for box in charts(setting.n, len(setting.theta))]
        self.boxes = 0

    @property
    def lower(self) -> float:
        # The best design is below the level, so some part is always left.
        return min(part.lower for part in self.parts)

    def rivals(self, runner: Runner, budget: Budget) -> Generator[list[list[float]], None, None]:
        """Do the work, and pause at each design that seems to be below the goal."""
        paving, jobs = self._paving(runner, budget), 0
        while waiting := [part for part in self.parts if part.lower < self.setting.goal]:
            batch = sorted(waiting, key=lambda part: part.lower)[:LARGEST_ROUND]
            # The key names the box, or a checkpoint made in another order would lose designs.
            tasks = [
                (f"box {i} {json.dumps(part.box.to_json())}", (self.setting, paving, part))
                for i, part in enumerate(batch, jobs)
            ]
            jobs += len(batch)
            label = f"{self.boxes:,} boxes done, {len(waiting):,} open; this round"
            with closing(runner.map(examine, tasks, label, deadline=budget.deadline)) as results:
                for part, result in zip(batch, results, strict=True):
                    if self.boxes + result["boxes"] > budget.boxes:
                        raise budget.out_of_boxes()
                    left = [Part(Box.from_json(box), lower) for box, lower in result["parts"]]
                    # One assignment, so that Ctrl-C cannot lose a part.
                    self.parts = [other for other in self.parts if other is not part] + left
                    self.boxes += result["boxes"]
                    if result["rival"]:
                        yield result["rival"]

    def _paving(self, runner: Runner, budget: Budget) -> Paving:
        dim = len(self.setting.theta)
        axes = list(dict.fromkeys(site.axis for part in self.parts for site in part.box.sites))
        cells = [[list(whole(axis, dim, is_first=True).ranges)] for axis in axes]
        if self.setting.n > 2:  # Otherwise a site is the whole design.
            tasks = [(f"site {axis}", (self.setting, axis)) for axis in axes]
            cells = list(runner.map(pave, tasks, "confining the points", deadline=budget.deadline))
        return {axis: mirrored(x, axis, dim) for axis, x in zip(axes, cells, strict=True)}
