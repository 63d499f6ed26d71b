"""The Gaussian-process model under which a design is judged."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar, Unpack

from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Domain, Number, Numbers
from imspe_sym.problem.cells import DELTA
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, LimitError, NotANumberError, counted, excerpt
from imspe_sym.problem.features import Features, Range, SpaceSpec, own_noise, space_spec
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.measure import Normal
from imspe_sym.problem.names import default_names
from imspe_sym.problem.noise import noise_json, require_noise_for
from imspe_sym.problem.numbers import exact, is_sequence, squeezed, symbols_in
from imspe_sym.problem.parser import parse_cell
from imspe_sym.problem.points import Points
from imspe_sym.problem.space import Space, bind, require_one_each
from imspe_sym.problem.spelling import option_name
from imspe_sym.problem.trends import TRENDS

_T = TypeVar("_T")


class ModelArguments(Features, total=False):
    """The keywords of ``Model.replace``."""

    theta: Numbers | None
    kernel: str
    trend: str
    nugget: Number
    domain: Domain | None
    lengthscale: Numbers | None
    allow_outside: bool
    names: Iterable[str] | None
    share: Numbers | None
    bend: Numbers | None


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A Gaussian process, where its predictions matter, and where runs may go.

    Numbers are exact: text such as ``"1/3"`` counts as typed, and a float as its shortest decimal.

    Parameters
    ----------
    theta : number or list, optional
        θ for each factor, or one for all: how fast the correlation falls with the distance h, in
        the factor's own units. It is exp(−θh²) for the Gaussian kernel. For closed forms a θ may
        be a name.
    lengthscale : number or list, optional
        The same as a distance ℓ. θ is 1/(2ℓ²) for the Gaussian kernel, 1/ℓ for the exponential
        and 1/ℓ² for the Matérn kernels. Give exactly one of ``theta`` and ``lengthscale``.
    kernel : str
        The form of the correlation. From the smoothest response to the roughest: ``"gaussian"``,
        ``"matern72"``, ``"matern52"``, ``"matern32"`` or ``"exponential"``.
    trend : str
        The process's mean, a polynomial with unknown coefficients: ``"none"``, ``"constant"``,
        ``"linear"`` or ``"quadratic"``.
    nugget : number
        The variance of every run's noise, as a share of the process's.
    domain : list of (low, high), optional
        A range for each factor, or one for all. By default (−1, 1).
    allow_outside : bool
        Whether to accept points outside ``domain``.
    names : list of str, optional
        The factors' names. By default those of the design's columns. A design that has them in
        another order is refused. In the arguments below, ``x1``, ``x2``, … always serve too.
    share : number or list, optional
        w for each factor, or one for all, above 0 and at most 1. The factor's correlation is
        1 − w + w·k, where k is the kernel. Small shares suit effects that add up. By default 1.
    bend : number or list, optional
        b for each factor, or one for all, with 1 + b from 1e-9 to 1e9. At the position u from 0 to
        1 in the range, the kernel sees the position log(1 + b·u)/log(1 + b). So the response
        changes faster at the low end if b > 0, and at the high end if b < 0. By default 0.
    **further
        The keywords below.

    Other Parameters
    ----------------
    over, weights : array_like, optional
        Points, one a row, and a weight for each. IMSPE is then the weighted mean over them.
    normal : dict, optional
        ``{name: (mean, deviation)}``. The mean weights these factors by a normal density, cut to
        their range.
    log : list of str, optional
        The factors that enter as log₁₀. Their lengthscales and normals are then in decades.
    noise : array_like, optional
        A variance for each row of the design, which adds to the nugget.
    constraint : str or list of str, optional
        Polynomial inequalities, such as ``"x1+x2<=1"``, that new runs obey.
    rule : array_like, optional
        With a constraint and no ``over``, the points in the region that the mean is over. They
        are drawn from a fixed seed if they are not given.
    step : number or list, optional
        For each factor, new runs lie on low + k·step. 0 leaves a factor continuous.
    candidates, candidate_noise : array_like, optional
        The points from which new runs are chosen, and the noise that a run at each would have.

    Attributes
    ----------
    theta, domain, nugget
        As above, in exact fractions. A lengthscale is kept as its θ.
    share, bend
        As above, in exact fractions. They are empty if every share is 1, or every bend 0.
    kernel, trend, allow_outside, names, normal, log, noise, constraint, step
        As above, with tuples for lists and dicts.
    over, rule, candidates
        The lists of points with their weights or noise, or None.

    Raises
    ------
    InputError
        For a bad value. What depends on the number or the names of the factors is checked when
        the model meets a design.

    Examples
    --------
    >>> import imspe_sym as im
    >>> model = im.Model(lengthscale=[1, 30], domain=[("1e-3", 10), (300, 400)], log=["x1"])
    >>> im.evaluate([[0.1, 350]], model, digits=6)
    Ball(1.18639)
    """

    theta: tuple[Fraction | str, ...]
    kernel: str
    trend: str
    nugget: Fraction
    domain: tuple[Range, ...]
    allow_outside: bool
    _symbols: tuple[Any, ...] = field(compare=False)
    # These defaults also serve the pickles that lack the fields.
    names: tuple[str, ...] = ()
    over: Points | None = None
    normal: tuple[tuple[str, Normal], ...] = ()
    log: tuple[str, ...] = ()
    noise: tuple[Fraction, ...] = ()
    constraint: tuple[str, ...] = ()
    rule: Points | None = None
    step: tuple[Fraction, ...] = ()
    candidates: Points | None = None
    share: tuple[Fraction, ...] = ()
    bend: tuple[Fraction, ...] = ()

    def __init__(
        self,
        theta: Numbers | None = None,
        *,
        kernel: str = "gaussian",
        trend: str = "constant",
        nugget: Number = 0,
        domain: Domain | None = None,
        lengthscale: Numbers | None = None,
        allow_outside: bool = False,
        names: Iterable[str] | None = None,
        share: Numbers | None = None,
        bend: Numbers | None = None,
        **further: Unpack[Features],
    ) -> None:
        kernel, trend = kernel_name(kernel), trend_name(trend)
        if (theta is None) == (lengthscale is None):
            raise InputError("Give exactly one of theta and lengthscale.")
        given = _listed(theta if lengthscale is None else lengthscale)
        vars(self).update(
            theta=tuple(
                _theta(value, k) if lengthscale is None else _from_lengthscale(value, k, kernel)
                for k, value in enumerate(given, 1)
            ),
            kernel=kernel,
            trend=trend,
            nugget=nugget_of(nugget),
            _symbols=symbols_in(given),
            **vars(space_spec(domain, allow_outside, names, further)),
            noise=own_noise(further),
        )
        if len({len(self.theta), len(self.domain)} - {1}) > 1:
            raise InputError(
                f"There are {len(self.theta)} values of theta but {len(self.domain)} ranges in the "
                "domain. Give one for each factor, or one for all."
            )
        shares, bends = _shares(share), _bends(bend)
        for key, values in ("share", shares), ("bend", bends):
            if len(values) > 1 and self.dim not in (None, len(values)):
                raise InputError(
                    f"{option_name(key)} has {len(values)} values but the rest of the model has "
                    f"{counted(self.dim or 1, 'factor')}. Give one for each factor, or one for all."
                )
            if any(value != PLAIN[key] for value in values):
                vars(self)[key] = values

    @property
    def dim(self) -> int | None:
        """The number of factors, or None if the model fits any number."""
        count = max(map(len, (self.theta, self.domain, self.step, self.share, self.bend)))
        return len(self.names) or (count if count > 1 else self._spec.dim)

    @cached_property
    def features(self) -> dict[str, Any]:
        """``share``, ``bend`` and the keywords from ``over`` on, if they were given, as a dict."""
        given = {key: value for key in _FEATURES if (value := getattr(self, key))}
        return given | {"normal": dict(self.normal)} if self.normal else given

    def for_factors(self, dim: int, names: Sequence[str] = ()) -> Model:
        """Give the same model with one θ and one range for each factor.

        It keeps the factors' names. The keywords from ``over`` on are checked against the factors,
        and a constraint gets its ``rule``. Each function that takes a model does this itself.

        Parameters
        ----------
        dim : int
            The number of factors.
        names : list of str
            The names of the design's columns.

        Returns
        -------
        Model
            The model for exactly these factors.

        Raises
        ------
        InputError
            If the model is for another number of factors, or for other names.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.Model(theta=2).for_factors(2).theta
        (Fraction(2, 1), Fraction(2, 1))
        """
        return placed_on(space_of(self, dim, names), self)

    @property
    def factor_names(self) -> tuple[str, ...]:
        """``names``, or else x1, x2, … for each range of the domain."""
        return self.names or default_names(len(self.domain))

    def replace(self, **changes: Unpack[ModelArguments]) -> Model:
        """Give a copy with some arguments changed.

        Parameters
        ----------
        **changes
            Any of ``theta``, ``lengthscale``, ``kernel``, ``trend``, ``nugget``, ``domain``,
            ``allow_outside``, ``names``, ``share``, ``bend``, ``over``, ``weights``, ``normal``,
            ``log``, ``noise``, ``constraint``, ``rule``, ``step``, ``candidates`` and
            ``candidate_noise``, as for ``Model``. A new kernel keeps θ, and not the lengthscale.

        Returns
        -------
        Model
            The copy.

        Raises
        ------
        InputError
            For a bad value.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.Model(theta=2).replace(kernel="matern52").kernel
        'matern52'
        """
        names = ("theta", "kernel", "trend", "nugget", "domain", "allow_outside", "names")
        kept: dict[str, Any] = {name: getattr(self, name) for name in names} | dict(self.features)
        if "lengthscale" in changes:
            del kept["theta"]
        if changes.keys() & {"domain", "log", "normal", "constraint", "over"}:
            kept.pop("rule", None)
        kept.update(changes)
        model = Model(**kept)
        object.__setattr__(model, "_symbols", model._symbols or self._symbols)
        return model

    def numeric_theta(self) -> tuple[Fraction, ...]:
        """θ as a tuple of exact fractions. Raises ``InputError`` if a θ is a name."""
        for k, value in enumerate(self.theta, 1):
            if isinstance(value, str):
                raise NotANumberError(
                    f"theta {k}: {excerpt(value)} is not a number.",
                    "Names are for closed forms only.",
                )
        return tuple(value for value in self.theta if not isinstance(value, str))

    def to_json(self) -> dict[str, Any]:
        """The constructor's arguments as JSON: ``Model(**model.to_json()) == model``."""
        process = {
            "kernel": self.kernel,
            "theta": [t if isinstance(t, str) else exact_text(t) for t in self.theta],
            "trend": self.trend,
            "nugget": exact_text(self.nugget),
        }
        process |= {key: list(map(exact_text, x)) for key in PLAIN if (x := getattr(self, key))}
        return process | self._spec.to_json() | noise_json(self.noise)

    def __repr__(self) -> str:
        listed = {key: x for key, x in self.features.items() if isinstance(x, Points)}
        shown = self.replace(over=None, rule=None, candidates=None).to_json() | listed
        return f"Model({', '.join(f'{key}={value!r}' for key, value in shown.items())})"

    def __getstate__(self) -> dict[str, Any]:
        """Only the fields are pickled. What is derived from them may differ in a later release."""
        return {own.name: getattr(self, own.name) for own in fields(self)}

    @cached_property
    def _spec(self) -> SpaceSpec:
        return SpaceSpec(*(getattr(self, name) for name in _SPACE_FIELDS))


PLAIN = {"share": Fraction(1), "bend": Fraction(0)}
"""The keywords that reshape a factor's correlation, each with the value that changes nothing."""

_FEATURES = ("over", "normal", "log", "noise", "constraint", "rule", "step", "candidates", *PLAIN)
_SPACE_FIELDS = tuple(own.name for own in fields(SpaceSpec))


def space_of(model: Model, dim: int, columns: Sequence[str] = ()) -> Space:
    """The model's space in ``dim`` factors, checked against the names of a design's columns."""
    require_one_each(len(as_model(model).theta), dim, "theta value")
    for key in PLAIN:
        require_one_each(len(getattr(model, key)) or 1, dim, key)
    return bind(model._spec, dim, tuple(columns))


def space_for(design: Design, model: Model) -> Space:
    """The model's space for the columns of this design."""
    return space_of(model, design.dim, design.names)


def model_for(design: Design, model: Model) -> Model:
    """``for_factors`` for a design, which must also have a row for each variance in ``noise``."""
    require_noise_for(as_model(model).noise, design.n)
    return model.for_factors(design.dim, design.names)


def placed_on(space: Space, process: Model) -> Model:
    """The model with the correlation, trend and noise of ``process``, on this space."""
    model = object.__new__(Model)
    each = {key: for_each(getattr(process, key), space.dim) for key in ("theta", *PLAIN)}
    vars(model).update(process.__getstate__(), **vars(space.spec), **each, _spec=space.spec)
    return model


def for_each(values: tuple[_T, ...], dim: int) -> tuple[_T, ...]:
    """The values, with a single one repeated for each factor."""
    return values * dim if len(values) == 1 else values


def as_model(model: object) -> Model:
    """Refuse anything but a ``Model``, and say how to make one."""
    if not isinstance(model, Model):
        raise InputError(
            f"The model must be a Model, such as Model(theta=1), not {excerpt(model)}."
        )
    return model


def kernel_name(value: object) -> str:
    return _choice(value, KERNELS, "kernel")


def trend_name(value: object) -> str:
    return _choice(value, TRENDS, "trend")


def nugget_of(value: object) -> Fraction:
    nugget = exact(value, "The nugget")
    if nugget < 0:
        raise InputError(f"The nugget is {excerpt(value)}; a variance must be 0 or more.")
    return nugget


def _choice(value: object, choices: Mapping[str, object], what: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {what} {excerpt(value)}. Choose from {', '.join(choices)}.")
    return value


def _listed(value: Any, what: str = "theta") -> list[Any]:
    value = squeezed(value, 1)
    values = list(value) if is_sequence(value) else [value]
    if len(values) == 1 and is_sequence(values[0]):
        values = list(values[0])  # a (1, D) array after tolist()
    if not values:
        raise InputError(f"{what} is empty. Give one value for each factor, or one for all.")
    limits.check(len(values), limits.FACTORS, "The number of factors")
    return values


def _numbers(value: object, key: str) -> tuple[Fraction, ...]:
    """The shares or the bends. None and a model's own empty tuple both mean that there are none."""
    if value is None or (isinstance(value, tuple) and not value):
        return ()
    name = option_name(key)
    return tuple(exact(x, f"{name} {k}") for k, x in enumerate(_listed(value, name), 1))


def _shares(value: object) -> tuple[Fraction, ...]:
    shares = _numbers(value, "share")
    for k, share in enumerate(shares, 1):
        if not 0 < share <= 1:
            raise InputError(
                f"{option_name('share')} {k} is {excerpt(exact_text(share))}. Give a value above 0 "
                "and at most 1. A factor with no effect has θ = 0."
            )
    return shares


def _bends(value: object) -> tuple[Fraction, ...]:
    bends = _numbers(value, "bend")
    for k, bend in enumerate(bends, 1):
        said = f"{option_name('bend')} {k} is {excerpt(exact_text(bend))}"
        if bend <= -1:
            raise InputError(f"{said}. Give a value above -1, or 0 for no bend.")
        if max(1 + bend, 1 / (1 + bend)) > limits.BEND_RATIO:
            raise LimitError(
                f"{said}. 1 plus a bend must be within a factor of {limits.BEND_RATIO:,} of 1."
            )
    return bends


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
        # Releases took any word for a name, even pi, and their models must still open.
        return parse_cell(text, in_factors=True).free_names == {text}
    except InputError:
        return False


def _from_lengthscale(value: object, k: int, kernel: str) -> Fraction:
    length = exact(value, f"lengthscale {k}")
    if length <= 0:
        raise InputError(f"lengthscale {k} is {excerpt(value)}. Give a value above 0.")
    return KERNELS[kernel].factor / length ** KERNELS[kernel].power
