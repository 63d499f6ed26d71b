"""Where one site of a good design can be, found once so that every box can be cut down to it."""

from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from imspe_sym.jobs.deadline import Deadline
from imspe_sym.proof.optimal.charts import Box, Ends, trimmed, whole
from imspe_sym.proof.optimal.confinement import Confinement, blur
from imspe_sym.proof.optimal.taylor import Floats

Paving = Mapping[int | None, Floats]
"""For each kind of site, its cells: an array by cell, coordinate and end."""

_SHARP = 0.5
_MOST_CELLS = 8_000


def paved(limits: Confinement, axis: int | None, deadline: Deadline[None]) -> list[list[Ends]]:
    """Cells that hold every site with a centre in [0, 1]^D which the confinement allows."""
    theta = limits.features.theta
    waiting = deque([Box((whole(axis, len(theta), is_first=True),))])
    cells = []
    for _ in range(_MOST_CELLS):
        if not waiting:
            break
        deadline.allow()
        box = trimmed(waiting.popleft(), theta)
        if box is None or (blurs := blur(limits, box.sites[0])) is None:
            continue
        if blurs.max() < _SHARP:
            cells.append(box)
        else:
            waiting += box.halves(int(blurs.argmax()))
    return [box.ranges for box in (*cells, *waiting)]


def mirrored(cells: Sequence[Sequence[Ends]], axis: int | None, dim: int) -> Floats:
    """The cells and all their reflections. Reflecting a pair's axis turns all its slopes over."""
    found = np.reshape(cells, (-1, dim if axis is None else 2 * dim, 2))
    for k in range(dim):
        slopes = [] if axis is None else [j for j in range(dim) if j != axis and k in (j, axis)]
        turned = [k, *(dim + j for j in slopes)]
        image = found.copy()
        image[:, turned] = -found[:, turned, ::-1]
        found = np.concatenate([found, image])
    return found


def narrowed(box: Box, paving: Paving) -> Box | None:
    """Each site cut down to the hull of its cells. A shared face holds no generic design."""
    ranges: list[Ends] = []
    for site in box.sites:
        cells, own = paving[site.axis], np.array(site.ranges)
        low, high = np.maximum(cells[..., 0], own[:, 0]), np.minimum(cells[..., 1], own[:, 1])
        meets = (low < high).all(1)
        if not meets.any():
            return None
        ranges += zip(low[meets].min(0), high[meets].max(0), strict=True)
    return box.over(ranges)
