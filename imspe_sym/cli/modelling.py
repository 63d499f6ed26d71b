"""The one place where options, run sheets and a stored model become a model.

Where θ is unknown they become a space, or the arguments of ``fit`` or ``plan``. A *feature* is a
keyword of ``Model`` from ``over`` on. One that is typed takes the place of the stored one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Required, cast

from imspe_sym.cli.feature_options import AllFeatures, FeatureChoice, MeasureFeatures
from imspe_sym.cli.groups import Group
from imspe_sym.cli.model_options import AnyModelOptions, ModelChoice, require_alone, require_model
from imspe_sym.cli.reading import DesignReader, Reader
from imspe_sym.files.points import read_list
from imspe_sym.files.responses import noise_of
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.tables.columns import listed_names
from imspe_sym.problem.arguments import Domain, Interval, Number
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.coverage import require_covered
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.features import Features, own_noise, space_spec
from imspe_sym.problem.model import PLAIN, Model, kernel_name, model_for, nugget_of, trend_name
from imspe_sym.problem.names import default_names, names_text
from imspe_sym.problem.notices import notice
from imspe_sym.problem.points import Points
from imspe_sym.problem.space import Space, bind

_STORED_NOISE = "Each row has the noise that --model gives it. --noise-column gives another."


class FitArguments(Features, total=False):
    domain: Domain | None
    kernel: str | None
    trend: str
    nugget: Number | None
    allow_outside: bool


class PlanArguments(Features, total=False):
    domain: Required[Sequence[Interval]]
    kernel: str | None
    lengthscale: Sequence[Number | Interval] | None
    nugget: Number | None
    allow_outside: bool


@dataclass(frozen=True)
class ModelSource:
    """All that a command line says of the model, and the reader of the files that it names."""

    choice: ModelChoice
    typed: FeatureChoice
    read: DesignReader

    def __post_init__(self) -> None:
        # The other features say where new runs may go, or describe the rows at hand.
        typed = self.typed
        require_alone(self.choice.file, over=typed.over, normal=typed.normal, log=typed.log)
        if typed.weights is not None and typed.over is None:
            raise InputError("--weight-column is a column of the file of --over. Give that too.")

    def model(self, features: Features) -> Model:
        """The model of the options or of the file, with these features."""
        return require_model(self.choice.model).replace(**features)

    def design_model(self, sheet: RunSheet) -> Model:
        """The model for one design, checked against it."""
        return model_for(sheet.design, self.model(self.design_features(sheet)))

    def search_model(
        self,
        n: int | None,
        names: Sequence[str] | None,
        start: RunSheet | None = None,
        fixed: RunSheet | None = None,
    ) -> Model:
        """The model for a search of ``n`` runs. ``names`` are the factors of a new design."""
        model = require_model(self.choice.model)
        if names and (start or fixed):
            raise InputError("--names is for a new design. Choose a file's factors with --columns.")
        if names and (len({*names} - {""}) < len(names) or model.dim not in (None, len(names))):
            count = f" of the {model.dim}" if model.dim else ""
            raise InputError(
                f"--names is {names_text(names)}. Give each factor{count} its own name."
            )
        features = self.search_features(names or (), fixed, start, n)
        return model.replace(**features, names=names or model.names)

    def design_space(self, sheet: RunSheet) -> tuple[Space, tuple[Fraction, ...]]:
        """A design's space and each row's own noise, for work that needs no θ."""
        settings, features = self.choice.settings, self.design_features(sheet)
        # These three are not used, but a slip in them is still an error.
        kernel_name(settings["kernel"])
        trend_name(settings["trend"])
        nugget_of(settings["nugget"])
        spec = space_spec(settings["domain"], settings["allow_outside"], None, features)
        return bind(spec, sheet.design.dim, sheet.design.names), own_noise(features)

    def fit_arguments(self, features: Features) -> FitArguments:
        """The arguments of ``fit``. A stored model gives no θ, share, bend or nugget."""
        choice, settings = self.choice, self.choice.settings
        stored = self.model(features) if choice.file else None
        if stored:
            features = cast(Features, stored.replace(share=None, bend=None).features)
        return {
            **features,
            "domain": stored.domain if stored else choice.domain,
            "kernel": stored.kernel if stored else choice.kernel,
            "trend": settings["trend"],
            "nugget": choice.nugget,
            "allow_outside": settings["allow_outside"],
        }

    def plan_arguments(
        self, features: Features, lengthscale: Sequence[Number | Interval] | None
    ) -> PlanArguments:
        """The arguments of ``plan`` that say which models are plausible."""
        from imspe_sym.planning.prior import only

        choice = self.choice
        if choice.domain is None:
            model = self.model(features)
            require_covered(model.features.keys() & PLAIN, "A plan for one model")
            notice(
                "With --model the plan is for that one model. --domain in its place allows for "
                "doubt."
            )
            return cast(PlanArguments, only(model))
        return {
            **features,
            "domain": choice.domain,
            "kernel": choice.kernel,
            "lengthscale": lengthscale,
            "nugget": choice.nugget,
            "allow_outside": choice.allow_outside,
        }

    def shared_features(self, sheets: Sequence[RunSheet], names: Sequence[str] = ()) -> Features:
        """Every typed feature but the noise, which differs between sheets. Reads the lists.

        The factors are ``names``, or those of the first sheet, or else those of the first list.
        """
        typed, features = self.typed, Features()
        if typed.normal is not None:
            features["normal"] = typed.normal
        if typed.log is not None:
            features["log"] = typed.log
        if typed.constraint is not None:
            features["constraint"] = typed.constraint
        if typed.step is not None or typed.candidates is not None:
            # Either option replaces both the stored steps and the stored candidates.
            features["step"], features["candidates"] = typed.step, None
        factors = tuple(names) or self.factor_names(sheets[0] if sheets else None, {})
        candidates = None
        if typed.candidates is not None:
            features["candidates"] = candidates = self._list(typed.candidates, factors, False)
            factors = candidates.names or default_names(candidates.dim)
        if typed.over is not None:
            features["over"] = self._list(typed.over, factors, True)
        self._require_noise_column(sheets, candidates)
        return features

    def design_features(self, sheet: RunSheet) -> Features:
        """The features for judging the rows of one sheet."""
        return self.shared_features([sheet]) | self.noise(sheet)

    def search_features(
        self,
        names: Sequence[str],
        old: RunSheet | None,
        start: RunSheet | None = None,
        n: int | None = None,
    ) -> Features:
        """The features for finding ``n`` runs, of which the ``old`` ones are given."""
        features = self.shared_features([sheet for sheet in (old, start) if sheet], names)
        return features | self._search_noise(old, start, n, bool(self.offered_noise(features)))

    def noise(self, sheet: RunSheet) -> Features:
        """The noise in a sheet's ``--noise-column``. Without that option, stored noise stays."""
        if self.typed.noise is not None:
            return {"noise": self._column_noise(sheet)}
        if (stored := self.choice.stored) and any(stored.noise):
            notice(_STORED_NOISE)
        return {}

    def offered_noise(self, features: Features) -> tuple[Fraction, ...]:
        """The noise of a run at each candidate, typed or stored, or () if they come with none."""
        stored = self.choice.stored
        candidates = features.get("candidates", stored.candidates if stored else None)
        return candidates.values if isinstance(candidates, Points) else ()

    def factor_names(self, sheet: RunSheet | None, features: Features) -> tuple[str, ...]:
        """The names in the sheet, in ``--model`` or in a list: the first that are not x1, x2, …."""
        lists = features.get("candidates"), features.get("over")
        offers = [sheet.design.names if sheet else (), self.read.options.names]
        offers += [points.names for points in lists if isinstance(points, Points)]
        return min(filter(None, offers), key=lambda x: x == default_names(len(x)), default=())

    def _search_noise(
        self, old: RunSheet | None, start: RunSheet | None, n: int | None, is_offered: bool
    ) -> Features:
        """The noise of the old rows, and then of the start's unless the candidates offer theirs.

        Noise that a model file stored for other runs is dropped. ``noise_for_search`` checks the
        rest against the number of rows, and fills it up.
        """
        if self.typed.noise is not None:
            noise = self._column_noise(old) if old else ()
            if start and start.noise_column is not None and not is_offered:
                noise += noise_of(start)
            return {"noise": noise or None}
        stored = self.choice.stored
        if not (stored and stored.noise):
            return {}
        if stored.candidates and stored.candidates.values:
            # The other rows' noise came with their candidates, which are now chosen again.
            if old and any(stored.noise):
                notice(_STORED_NOISE)
            return {"noise": stored.noise[: old.design.n if old else 0]}
        if old or len(stored.noise) == (start.design.n if start and n is None else n):
            notice(_STORED_NOISE)
            return {}
        notice("The noise by run in --model belongs to other runs, and was left out.")
        return {"noise": None}

    def _column_noise(self, sheet: RunSheet) -> tuple[Fraction, ...]:
        if sheet.noise_column is None:
            notice(f"{sheet.path}: With no column {excerpt(self.typed.noise)}, its noise is 0.")
            return (ZERO,) * sheet.design.n
        return noise_of(sheet)

    def _list(self, path: str, factors: tuple[str, ...], weighted: bool) -> Points:
        points = read_list(path, factors, self.read.options, weighted)
        if not factors:
            self.read.note_factors(points.names)
        return points

    def _require_noise_column(self, sheets: Sequence[RunSheet], candidates: Points | None) -> None:
        if self.typed.noise is None or (candidates and candidates.values):
            return
        if all(sheet.noise_column is None for sheet in sheets):
            known = listed_names(sheets[0].table.names) if sheets else ""
            raise InputError(
                f"--noise-column: No file of runs or of candidates has the column "
                f"{excerpt(self.typed.noise)}. "
                + (f"{sheets[0].path} has {known}." if known else "For all runs, use --nugget.")
            )


def _placing(choice: AnyModelOptions, typed: AllFeatures, read: Reader) -> ModelSource:
    require_model(choice.model)  # before any design is read
    return ModelSource(choice, typed, read)


def _judging(choice: AnyModelOptions, typed: MeasureFeatures, read: Reader) -> ModelSource:
    return _placing(choice, typed, read)


PlacingModel = Annotated[ModelSource, Group(_placing)]
"""The options of a command that needs θ and chooses runs."""
JudgingModel = Annotated[ModelSource, Group(_judging)]
"""The options of a command that needs θ and chooses no runs."""
