"""The Gaussian-process model under which a design is judged."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from imspe_sym.problem import limits
from imspe_sym.problem.cells import DELTA
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.numbers import as_cell, exact, is_sequence, squeezed, symbols_in
from imspe_sym.problem.trends import TRENDS

Range = tuple[Fraction, Fraction]
CODED_RANGE: Range = (Fraction(-1), Fraction(1))


class Units(NamedTuple):
    """θ = factor / lengthscale^power, so that θ·h^power has no unit."""

    factor: Fraction
    power: int


KERNELS = {
    "gaussian": Units(Fraction(1, 2), 2),
    "exponential": Units(Fraction(1), 1),
    "matern32": Units(Fraction(1), 2),
    "matern52": Units(Fraction(1), 2),
}
"""Each name here has its formula in the module of that name in ``symbolic.kernels``."""


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A product kernel, a trend, a nugget and a box.

    Give ``theta`` or ``lengthscale``: one value a factor, or one for all. For closed forms a θ may
    be a name. ``domain`` is one (low, high) a factor, or one for all, by default (−1, 1). Points
    outside it are refused unless ``allow_outside`` is set.
    """

    theta: tuple[Fraction | str, ...]
    kernel: str
    trend: str
    nugget: Fraction
    domain: tuple[Range, ...]
    allow_outside: bool
    _symbols: tuple[Any, ...] = field(compare=False)

    def __init__(
        self,
        theta: object = None,
        *,
        kernel: str = "gaussian",
        trend: str = "constant",
        nugget: object = 0,
        domain: Iterable[Any] | None = None,
        lengthscale: object = None,
        allow_outside: bool = False,
    ) -> None:
        _choice(kernel, KERNELS, "kernel")
        _choice(trend, TRENDS, "trend")
        if (theta is None) == (lengthscale is None):
            raise InputError("Give exactly one of theta and lengthscale.")
        given = _listed(theta if lengthscale is None else lengthscale)
        values = {
            "theta": tuple(
                _theta(value, k) if lengthscale is None else _from_lengthscale(value, k, kernel)
                for k, value in enumerate(given, 1)
            ),
            "kernel": kernel,
            "trend": trend,
            "nugget": exact(nugget, "The nugget"),
            "domain": (CODED_RANGE,) if domain is None else _domain(domain),
            "allow_outside": bool(allow_outside),
            "_symbols": symbols_in(given),
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)
        if self.nugget < 0:
            raise InputError(f"The nugget is {excerpt(nugget)}; a variance must be 0 or more.")
        if len({len(self.theta), len(self.domain)} - {1}) > 1:
            raise InputError(
                f"There are {len(self.theta)} values of theta but {len(self.domain)} ranges in the "
                "domain. Give one for each factor, or one for all."
            )

    @property
    def dim(self) -> int | None:
        """The number of factors, or None if the model fits any number."""
        count = max(len(self.theta), len(self.domain))
        return count if count > 1 else None

    def for_factors(self, dim: int) -> Model:
        """The same model with one θ and one range for each of ``dim`` factors."""
        for count, what in (len(self.theta), "theta value"), (len(self.domain), "domain range"):
            if count not in (1, dim):
                raise InputError(
                    f"The design has {counted(dim, 'column')} but there are "
                    f"{counted(count, what)}. Give one for each factor or one for all, or choose "
                    "the factors' columns with --columns."
                )
        if len(self.theta) == len(self.domain) == dim:
            return self
        return self.replace(
            theta=self.theta * (dim // len(self.theta)),
            domain=self.domain * (dim // len(self.domain)),
        )

    def replace(self, **changes: Any) -> Model:
        """A copy with some of the constructor's arguments changed."""
        names = ("theta", "kernel", "trend", "nugget", "domain", "allow_outside")
        kept = {name: getattr(self, name) for name in names}
        if "lengthscale" in changes:
            del kept["theta"]
        model = Model(**(kept | changes))
        object.__setattr__(model, "_symbols", model._symbols or self._symbols)
        return model

    def numeric_theta(self) -> tuple[Fraction, ...]:
        """θ as numbers. A name is refused."""
        for k, value in enumerate(self.theta, 1):
            if isinstance(value, str):
                raise InputError(
                    f"theta {k}: {excerpt(value)} is not a number. Names are for closed forms only."
                )
        return tuple(value for value in self.theta if not isinstance(value, str))

    def to_json(self) -> dict[str, Any]:
        """The constructor's arguments as JSON: ``Model(**model.to_json()) == model``."""
        document: dict[str, Any] = {
            "kernel": self.kernel,
            "theta": [t if isinstance(t, str) else exact_text(t) for t in self.theta],
            "trend": self.trend,
            "nugget": exact_text(self.nugget),
            "domain": [[exact_text(low), exact_text(high)] for low, high in self.domain],
        }
        return document | {"allow_outside": True} if self.allow_outside else document

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{key}={value!r}' for key, value in self.to_json().items())})"


def as_model(model: object) -> Model:
    """Refuse anything but a ``Model``, and say how to make one."""
    if not isinstance(model, Model):
        raise InputError(
            f"The model must be a Model, such as Model(theta=1), not {excerpt(model)}."
        )
    return model


def _choice(value: object, choices: Mapping[str, object], what: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {what} {excerpt(value)}. Choose from {', '.join(choices)}.")


def _listed(value: Any) -> list[Any]:
    value = squeezed(value, 1)
    values = list(value) if is_sequence(value) else [value]
    if len(values) == 1 and is_sequence(values[0]):
        values = list(values[0])  # a (1, D) array after tolist()
    if not values:
        raise InputError("theta is empty. Give one value for each factor, or one for all.")
    limits.check(len(values), limits.FACTORS, "The number of factors")
    return values


def _theta(value: object, k: int) -> Fraction | str:
    if hasattr(value, "free_symbols") or isinstance(value, str):
        name = str(value).strip()
        if name.isidentifier() and DELTA not in name and _is_name(name):
            return name
    number = exact(value, f"theta {k}")
    if number < 0:
        raise InputError(f"theta {k} is negative ({excerpt(value)}). Give a value of 0 or more.")
    return number


def _is_name(text: str) -> bool:
    try:
        return as_cell(text).free_names == {text}
    except InputError:
        return False


def _from_lengthscale(value: object, k: int, kernel: str) -> Fraction:
    length = exact(value, f"lengthscale {k}")
    if length <= 0:
        raise InputError(f"lengthscale {k} is {excerpt(value)}. Give a value above 0.")
    return KERNELS[kernel].factor / length ** KERNELS[kernel].power


def _domain(domain: Any) -> tuple[Range, ...]:
    domain = squeezed(domain, 2)
    pairs = list(domain) if is_sequence(domain) else []
    if pairs and not any(map(is_sequence, pairs)):
        pairs = [pairs]
    pairs = [list(pair) if is_sequence(pair) else [] for pair in pairs]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        is_transposed = len(pairs) == 2 and len(pairs[0]) == len(pairs[1]) > 0
        advice = " For a row of lows and a row of highs, give the transpose." * is_transposed
        raise InputError(
            f"The domain must be one (low, high) for each factor, or one for all.{advice}"
        )
    limits.check(len(pairs), limits.FACTORS, "The number of factors")
    ranges = []
    for k, pair in enumerate(pairs, 1):
        low, high = (exact(end, f"Range {k} of the domain") for end in pair)
        if low == high:
            raise InputError(
                f"Range {k} of the domain has both ends at {excerpt(pair[0])}, which is a constant "
                "factor. Leave out its range, its θ or lengthscale, and its column (--columns "
                "chooses the others), or give it a range to vary over."
            )
        if low > high:
            raise InputError(
                f"Range {k} of the domain runs from {excerpt(pair[0])} to {excerpt(pair[1])}. "
                "Give the low end first, below the high end."
            )
        ranges.append((low, high))
    return tuple(ranges)
