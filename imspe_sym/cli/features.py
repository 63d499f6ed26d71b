"""What the options of ``feature_options`` add to a model, once the factors are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from imspe_sym.cli.feature_options import AllTyped, MeasureTyped
from imspe_sym.cli.groups import Group
from imspe_sym.cli.options import ModelFileOption, require_alone
from imspe_sym.cli.reading import DesignReader, Reader
from imspe_sym.files.points import read_list
from imspe_sym.files.responses import noise_of
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.tables.columns import listed_names
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.model import Model, model_for
from imspe_sym.problem.names import default_names
from imspe_sym.problem.notices import notice
from imspe_sym.problem.points import Points

_STORED_NOISE = "Each row has the noise that --model gives it. --noise-column gives another."


@dataclass(frozen=True)
class FeatureChoice:
    """``typed`` has keywords of ``Model``, with the names of files and columns for their values."""

    typed: dict[str, Any]
    read: DesignReader
    stored: Model | None

    def keywords(self, sheets: Sequence[RunSheet], names: Sequence[str] = ()) -> dict[str, Any]:
        """Those that hold for every row, and so not ``noise``. They take the place of stored ones.

        The factors are those of the first sheet, or ``names``, or else those of the first list.
        """
        found = {key: x for key, x in self.typed.items() if key not in ("weights", "noise")}
        if found.keys() & {"step", "candidates"}:
            found = {"step": None, "candidates": None} | found
        factors = tuple(names) or self.names(sheets[0] if sheets else None, {})
        for key in (key for key in ("candidates", "over") if key in self.typed):
            points = read_list(self.typed[key], factors, self.read.options, key == "over")
            if not factors:
                self.read.note_factors(points.names)
            found[key], factors = points, points.names or default_names(points.dim)
        self._require_noise(sheets, found.get("candidates"))
        return found

    def noise(self, sheet: RunSheet | None) -> dict[str, Any]:
        """The keyword for the rows of one sheet, if ``--noise-column`` is given."""
        if "noise" not in self.typed:
            if sheet and self.stored and any(self.stored.noise):
                notice(_STORED_NOISE)
            return {}
        if sheet and sheet.noise_column is None:
            notice(f"{sheet.path}: With no column {excerpt(self.typed['noise'])}, its noise is 0.")
            return {"noise": (ZERO,) * sheet.design.n}
        return {"noise": noise_of(sheet) if sheet else None}

    def old_noise(self, sheet: RunSheet | None, runs: int | None = None) -> dict[str, Any]:
        """The same before a search for so many ``runs``, with no stored noise of others."""
        stored = self.stored
        if "noise" in self.typed or not (stored and stored.noise):
            return self.noise(sheet)
        if stored.candidates and stored.candidates.values:  # They are to be chosen again.
            return {"noise": stored.noise[: sheet.design.n if sheet else 0]} | self.noise(sheet)
        if sheet or len(stored.noise) == runs:
            notice(_STORED_NOISE)
            return {}
        notice("The noise by run in --model belongs to other runs, and was left out.")
        return {"noise": None}

    def names(self, sheet: RunSheet | None, keywords: dict[str, Any]) -> tuple[str, ...]:
        """The factors' names: the sheet's own, or else those of ``--model`` or of a list."""
        lists = (keywords[key].names for key in ("candidates", "over") if keywords.get(key))
        offers = filter(
            None, (sheet.design.names if sheet else (), self.read.options.names, *lists)
        )
        return min(offers, key=lambda names: names == default_names(len(names)), default=())

    def bound(self, model: Model, sheet: RunSheet) -> Model:
        """The whole model for one design, checked against it."""
        return model_for(sheet.design, model.replace(**self.keywords([sheet]), **self.noise(sheet)))

    def _require_noise(self, sheets: Sequence[RunSheet], candidates: Points | None) -> None:
        if "noise" not in self.typed or (candidates and candidates.values):
            return
        if all(sheet.noise_column is None for sheet in sheets):
            known = listed_names(sheets[0].table.names) if sheets else ""
            raise InputError(
                f"--noise-column: No file of runs or of candidates has the column "
                f"{excerpt(self.typed['noise'])}. "
                + (f"{sheets[0].path} has {known}." if known else "For all runs, use --nugget.")
            )


def adds_noise(model: Model, old: RunSheet | None) -> bool:
    """Whether a run that is added to a sheet may have a noise of its own."""
    offered = model.candidates.values if model.candidates else ()
    return any(offered) or any(model.noise[old.design.n if old else 0 :])


def _placing(typed: AllTyped, read: Reader, model_file: ModelFileOption = None) -> FeatureChoice:
    # The rest says where new runs may go, or tells of the rows at hand.
    require_alone(model_file, **{key: typed.get(key) for key in ("over", "normal", "log")})
    if "weights" in typed and "over" not in typed:
        raise InputError("--weight-column is a column of the file of --over. Give that too.")
    return FeatureChoice(typed, read, model_file.stored.model if model_file else None)


def _judging(
    typed: MeasureTyped, read: Reader, model_file: ModelFileOption = None
) -> FeatureChoice:
    return _placing(typed, read, model_file)


FeatureOptions = Annotated[FeatureChoice, Group(_placing)]
MeasureOptions = Annotated[FeatureChoice, Group(_judging)]
"""Without ``--step`` and ``--candidates``, for a command that chooses no runs."""
