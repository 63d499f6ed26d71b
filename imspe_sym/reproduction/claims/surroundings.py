"""The claims about designs near that of Fig. 5, and far from it: Figs. 6 to 8."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from imspe_sym.reproduction import published
from imspe_sym.reproduction.findings import Finding, part_of_range, supported_if, theta_option
from imspe_sym.studies.census_result import Census
from imspe_sym.studies.landscapes.separation import Separation
from imspe_sym.studies.landscapes.surface import Surface

# The paper's words have no numbers. Each claim states the reading that it is judged by.
_NEARLY_INVARIANT = 0.01
_LITTLE = 0.25
_NEAR_A_CORNER = 0.3
_NEAR_THE_TIP = 0.1

_THETA = theta_option(published.FIG5.model)


def separation_matters_little(wide: Sequence[Separation]) -> Iterator[Finding]:
    """``wide[k]`` has the twins along factor k, opened to the edge of the box."""
    limits = [float(curve.values[0]) for curve in wide]
    outer = max(row[0].constant for row in wide[0].design.rows)

    def change(k: int, largest: Fraction) -> float:
        pairs = zip(wide[k].deltas, wide[k].values, strict=True)
        return max(abs(float(value) - limits[k]) for delta, value in pairs if delta <= largest)

    upright, across, inside = change(1, Fraction(1)), change(0, Fraction(1)), change(0, outer)
    turning, count = limits[0] - limits[1], len(wide[1].values)
    yield Finding(
        "any-height",
        "Section 6",
        "IMSPE is nearly invariant to the twins' vertical separation: a rhombus of any height "
        f"will do. (Read as a change below {_NEARLY_INVARIANT:.0%}.)",
        f"At {count} heights from 0 to 1, it changes by at most {upright / limits[1]:.2%}.",
        supported_if(holds := upright < _NEARLY_INVARIANT * limits[1], not holds),
        f"imspe plot separation fig5.csv {_THETA} --largest 1 -o curve.png",
    )
    yield Finding(
        "angle-matters",
        "Section 6",
        "The twins' angle matters, and their separation has little effect even at the wrong angle. "
        f"(Read as below {_LITTLE:.0%} of the angle's effect, while they are the inner pair.)",
        f"Turning them to x₁ raises IMSPE by {turning / limits[1]:.0%}. Opening them there changes "
        f"it by at most {inside / limits[0]:.1%} up to the other two points, but by "
        f"{across / limits[0]:.0%} out to the edge ({count} separations). "
        + part_of_range(inside < _LITTLE * turning, "up to the other two points"),
        supported_if(inside < _LITTLE * turning, inside > turning),
        f"imspe plot separation fig5.csv {_THETA} --along 1 --largest 1 -o curve.png",
    )


def hue_map(surface: Surface) -> Finding:
    heights, offsets = surface.heights(surface.least.mid), surface.offsets()
    lowest, highest = (
        np.unravel_index(find(heights), heights.shape) for find in (np.nanargmin, np.nanargmax)
    )
    valley = np.nanargmin(heights[:, 1:], axis=0)
    is_upright = bool(np.all(offsets[valley, -1, 0] == 0))
    low, high = (np.abs(offsets[index]) for index in (lowest, highest))
    holds = not low.any() and is_upright and bool(high.min() > 1 - _NEAR_A_CORNER)
    return Finding(
        "fig7-features",
        "Fig. 7",
        "With the twins opposite, IMSPE is least at the origin, has a rift valley along x₂, and is "
        f"high near the corners. (Read as within {_NEAR_A_CORNER} of one in each factor.)",
        f"Of {heights.size:,} certified values, the least is at ({low[0]:.2g}, {low[1]:.2g}) and "
        f"the greatest at (±{high[0]:.2g}, ±{high[1]:.2g}). At each separation the least value "
        f"{'is' if is_upright else 'is not always'} on the x₂ axis.",
        supported_if(holds, not holds),
        f"imspe plot hue fig5.csv {_THETA} -o hue.png",
    )


def random_designs(census: Census) -> Iterator[Finding]:
    arguments = f"--count {census.count} {_THETA}"
    enough = census.count >= published.RANDOM_DESIGNS and not census.undecided
    yield Finding(
        "census",
        "Section 6",
        "None of more than a million uniform random designs beats the design of Fig. 5.",
        f"{census.below:,} of {census.count:,} beat it. Estimates decided {census.by_estimate:,} "
        f"and certified values {census.by_ball:,}. "
        f"The best has IMSPE = {census.best.imspe.shortened(8)}.",
        supported_if(enough, census.below > 0),
        f"imspe sample --n {census.n} --against fig5.csv {arguments}",
    )
    tip = max(float(row[0]) for row in census.against.rows)
    widths = [draw.half_distance for draw in census.lowest]
    yield Finding(
        "fig8-tornado",
        "Fig. 8",
        "The competitive designs fall on one tornado, consistent with a single low-lying minimum. "
        f"(Read as d within {_NEAR_THE_TIP} of the design's own.)",
        f"The {len(widths)} best have d from {min(widths):.3f} to {max(widths):.3f}, and the "
        f"design of Fig. 5 has d = {tip:.3f}.",
        supported_if(all(abs(width - tip) < _NEAR_THE_TIP for width in widths)),
        f"imspe plot tornado fig5.csv {arguments} -o tornado.png",
    )
