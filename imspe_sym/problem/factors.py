"""One input of an experiment, and the checks of the arguments that describe it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.problem import limits
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design, cell_place
from imspe_sym.problem.errors import (
    InputError,
    LimitError,
    counted,
    excerpt,
)
from imspe_sym.problem.features import SpaceSpec
from imspe_sym.problem.measure import Normal
from imspe_sym.problem.names import factor_index
from imspe_sym.problem.scale import LogScale, Scale
from imspe_sym.problem.spelling import on_command_line, option, option_name

_MOST_LEVELS = 10**12


@dataclass(frozen=True)
class Factor:
    """``scale`` has the range. ``normal`` is the density in coded units, or None if it is uniform.

    New runs lie on low + k·``step``, or anywhere in the range if the step is 0.
    """

    name: str
    scale: Scale
    normal: Normal | None
    step: Fraction

    @property
    def is_log(self) -> bool:
        return isinstance(self.scale, LogScale)


def factors_of(spec: SpaceSpec, names: Sequence[str]) -> tuple[Factor, ...]:
    """A factor for each name, with what the spec says of it."""
    dim, logs = len(names), log_factors(spec, names)
    ranges = spec.domain * (dim // len(spec.domain))
    scales = [_scale(names[k], *ranges[k], is_log=k in logs) for k in range(dim)]
    normals: dict[int, Normal] = {}
    for name, normal in spec.normal:
        label = option_name("normal")
        k, what = factor_index(name, names, label), f"{label} {excerpt(name)}"
        if k in normals:
            raise InputError(f"{what}: That factor has a distribution already. Give it one.")
        normals[k] = _coded_normal(normal, scales[k], what)
    steps = spec.step or (ZERO,)
    if len(steps) not in (1, dim):
        raise InputError(
            f"There are {counted(len(steps), 'step')} for {counted(dim, 'factor')}. Give "
            "one for each, with 0 for a continuous one, or one for all."
        )
    steps *= dim // len(steps)
    for name, scale, step in zip(names, scales, steps, strict=True):
        if step:
            _require_levels(name, scale, step)
    return tuple(Factor(names[k], scales[k], normals.get(k), steps[k]) for k in range(dim))


def log_factors(spec: SpaceSpec, names: Sequence[str]) -> list[int]:
    """The indices of the factors that enter as logarithms."""
    return sorted({factor_index(name, names, option_name("log")) for name in spec.log})


def require_logarithms(design: Design, columns: Iterable[int]) -> None:
    """Refuse a cell in these columns that has δ, or is not above 0."""
    for k in columns:
        for i, cell in enumerate(row[k] for row in design):
            if not cell.has_delta and cell.constant > 0:
                continue
            place = f"{cell_place(i + 1, k + 1, design.names)}: {excerpt(cell)}"
            if cell.has_delta:
                raise InputError(
                    f"{place} has δ in a {option_name('log')} factor, which is not covered: its "
                    f"logarithm is no polynomial in δ. Give δ a value with {option('delta')}, or "
                    "give the column as log₁₀."
                )
            raise InputError(f"{place} has no logarithm. {option('log')} needs values above 0.")


def _scale(name: str, low: Fraction, high: Fraction, is_log: bool) -> Scale:
    if is_log and low <= 0:
        raise InputError(
            f"{option_name('log')}: The range of {excerpt(name)} starts at {exact_text(low)}, "
            f"which has no logarithm. Give {option('domain')} a range above 0 for it, such as "
            f"{'0.001:10' if on_command_line() else (0.001, 10)}."
        )
    return LogScale(low, high) if is_log else Scale(low, high)


def _coded_normal(normal: Normal, scale: Scale, what: str) -> Normal:
    (mean, deviation), centre, width = normal, scale.centre, scale.half_width
    if abs(mean - centre) - width > limits.DEVIATIONS * deviation:
        units = " Both numbers are of its log₁₀." if isinstance(scale, LogScale) else ""
        raise InputError(
            f"{what}: The mean is over {limits.DEVIATIONS} deviations outside the range, which "
            f"then has next to no weight. Check it against {option_name('domain')}.{units}"
        )
    if max(deviation / width / 2, 2 * width / deviation) > limits.WIDTH_RATIO:
        raise LimitError(
            f"{what}: Give a deviation from a millionth of the range to a million times it."
        )
    return Normal((mean - centre) / width, deviation / width)


def _require_levels(name: str, scale: Scale, step: Fraction) -> None:
    width, what = scale.high - scale.low, f"{option_name('step')}: The step of {excerpt(name)}"
    if step > width:
        raise InputError(
            f"{what} is {exact_text(step)}, larger than its range, {exact_text(scale.low)}:"
            f"{exact_text(scale.high)}. Give a smaller step, or a wider {option_name('domain')}."
        )
    if step * _MOST_LEVELS < width:
        raise LimitError(f"{what} gives over 1e12 levels. Give 0, for a continuous factor.")
