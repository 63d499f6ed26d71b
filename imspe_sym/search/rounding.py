"""A design rounded to the decimals that have converged, in the user's own units."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from imspe_sym.fast.floats import as_floats
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.constraints import Constraints
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.design import Design, Rows
from imspe_sym.problem.errors import ImspeError
from imspe_sym.problem.site import Site
from imspe_sym.search import costs
from imspe_sym.search.grouping import is_valid, sites_of
from imspe_sym.search.setting import Setting

_FEWEST_DECIMALS = 4
_SAFE_DECIMALS = 12
_CONSTRAINED_DECIMALS, _MARGIN = 7, 1e-6
_HARMLESS = Fraction(1, 10**9)


def tidy(setting: Setting, rows: Rows, decimals: int) -> Rows:
    """Round to so many decimals of a half-width, or to more where that would harm IMSPE."""
    first = max(decimals, _FEWEST_DECIMALS)
    if setting.places and (constraints := setting.places.constraints):
        return rounded_rows(
            setting, _within_constraints(setting, constraints, rows), _CONSTRAINED_DECIMALS
        )
    if costs.is_large(setting):
        return rounded_rows(setting, rows, max(first, 6))
    if first >= _SAFE_DECIMALS and _is_spread(setting, rows):
        return rounded_rows(setting, rows, first)
    bound = setting.criterion.value(rows, 12).upper * (1 + _HARMLESS)
    for extra in 0, 2, 4, 8, 16, 32:
        rounded = rounded_rows(setting, rows, first + extra)
        with suppress(ImspeError):
            if setting.criterion.value(rounded, 12).upper <= bound:
                return _simplified(setting, rounded, first + extra)
    return rows


def _within_constraints(setting: Setting, constraints: Constraints, rows: Rows) -> Rows:
    """The rows, with each free point far enough inside the constraints to be rounded safely."""
    count = len(setting.fixed)
    before = as_floats(rows[count:])
    anchored = {tuple(x.constant for x in row) for row in setting.fixed}
    moved = [
        row
        if (old == new).all()
        or (any(x.has_delta for x in row) and tuple(x.constant for x in row) in anchored)
        else tuple(
            Cell((Fraction(x), *cell.coefficients[1:])) for x, cell in zip(new, row, strict=True)
        )
        for row, old, new in zip(
            rows[count:], before, constraints.inside(before, _MARGIN), strict=True
        )
    ]
    return setting.fixed + tuple(moved)


def _is_spread(setting: Setting, rows: Rows) -> bool:
    """Whether the only points that are near each other are twins in their limit."""
    near = [group for group in setting.neighbours(as_floats(rows)) if len(group) > 1]
    twins = [cluster for cluster in Design(rows).clusters if len(cluster) == 2]
    return bool(setting.derivatives) and not setting.fixed_clusters and near == twins


def _simplified(setting: Setting, rows: Rows, decimals: int) -> Rows:
    """The rows, with the offsets in clusters of three or more cut short if IMSPE stays the same.

    The limit of such a cluster may depend only on the span of its offsets.
    """
    short = rounded_rows(setting, rows, decimals, 2)
    with suppress(ImspeError):
        if short != rows and setting.criterion.value(short, 2 * decimals).overlaps(
            setting.criterion.value(rows, 2 * decimals)
        ):
            return short
    return rows


def rounded_rows(
    setting: Setting, rows: Rows, decimals: int, for_offsets: int | None = None
) -> Rows:
    """The rows to so many decimals. Offsets in clusters of three or more get ``for_offsets``."""
    widths = setting.half_widths or (Fraction(1),) * setting.model.dim

    def position(x: Fraction, width: Fraction) -> Fraction:
        if abs(round(x, decimals)) == 1:
            return round(x, decimals)
        return coded_box.nearest(round(x * width, decimals - magnitude(width)) / width)

    result = list(rows)
    for site in sites_of(setting, rows):
        if site.is_limit:
            centre = site.centre if site.anchored else tuple(map(position, site.centre, widths))
            offsets = _offsets(
                site, widths, for_offsets if for_offsets and len(site.members) > 2 else decimals
            )
            new = _forward(setting, replace(site, centre=centre, offsets=offsets)).rows
        else:
            new = tuple(
                tuple(Cell((position(x.constant, w),)) for x, w in zip(row, widths, strict=True))
                for row in site.rows
            )
        for i, row in zip(site.members[site.fixed :], new[site.fixed :], strict=True):
            result[i] = row
    return tuple(result)


def _forward(setting: Setting, site: Site) -> Site:
    """The site, flipped so that the twin of a fixed point is at +δ, where the box allows it."""
    p, k = site.unit
    flipped = replace(site, offsets=tuple(tuple(-u for u in offset) for offset in site.offsets))
    return (
        flipped if site.anchored and site.offsets[p][k] < 0 and is_valid(setting, flipped) else site
    )


def _offsets(
    site: Site, widths: tuple[Fraction, ...], decimals: int
) -> tuple[tuple[Fraction, ...], ...]:
    """The rounded offsets, with δ in the units of the factor in which the cluster opens most."""
    ratios = [width / widths[site.unit[1]] for width in widths]
    return tuple(
        tuple(
            round(u * ratio, decimals - magnitude(ratio)) / width
            for u, ratio, width in zip(offset, ratios, widths, strict=True)
        )
        for offset in site.offsets
    )
