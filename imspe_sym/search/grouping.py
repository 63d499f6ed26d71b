"""Which rows of a search's design move together as one site."""

from collections.abc import Sequence

from imspe_sym.fast.floats import as_floats
from imspe_sym.optimisation import coded_box
from imspe_sym.problem.design import Rows
from imspe_sym.problem.site import Coordinates, Site
from imspe_sym.search.setting import Setting
from imspe_sym.symbolic.clusters import cluster_basis

_LARGEST_SITE = 6


def sites_of(setting: Setting, rows: Rows, chains: list[list[int]] | None = None) -> list[Site]:
    """The sites of a design's free rows, or of these chains of neighbours among them.

    A cell is a number, or linear in δ within a cluster.
    """
    sites = []
    for members in chains or setting.neighbours(as_floats(rows)):
        if joined := _joined(setting, rows, members):
            sites.append(joined)
            continue
        # A cluster in its limit stays one site, whatever has come near it.
        clusters: dict[Coordinates, list[int]] = {}
        for i in members:
            clusters.setdefault(tuple(cell.constant for cell in rows[i]), []).append(i)
        for centre, cluster in clusters.items():
            if joined := _joined(setting, rows, cluster):
                sites.append(joined)
            else:
                sites += [Site((i,), centre) for i in cluster if i >= len(setting.fixed)]
    return sites


def _joined(setting: Setting, rows: Rows, members: Sequence[int]) -> Site | None:
    if not 1 < len(members) <= _LARGEST_SITE or members[1] < len(setting.fixed):
        return None
    is_limit = any(cell.has_delta for i in members for cell in rows[i])
    positions = {tuple(cell.constant for cell in rows[i]) for i in members}
    if len(positions) != (1 if is_limit else len(members)):
        return None
    site = Site.of(rows, members, range(len(setting.fixed)))
    if site.separation <= 2 * setting.least_separation:
        return site
    # Against the boundary, a point's own coordinates are the ones in which it can slide.
    sides = coded_box.sides(as_floats(site.rows), float(site.separation))
    axes = zip(sides, *site.offsets, strict=True)
    return None if any(side and any(axis) for side, *axis in axes) else site


def rows_of(setting: Setting, sites: Sequence[Site]) -> Rows:
    """The whole design, fixed rows first."""
    rows = dict(enumerate(setting.fixed))
    for site in sites:
        rows.update(zip(site.members, site.rows, strict=True))
    return tuple(rows[i] for i in range(setting.n))


def is_valid(setting: Setting, site: Site) -> bool:
    """Whether the points are distinct and in the box, and the kernel allows their limit, if any."""
    rows = site.rows
    if len(set(rows)) < len(rows) or not coded_box.contains(rows[site.fixed :]):
        return False
    return not site.is_limit or max(cluster_basis(rows).poles) <= setting.derivatives
