"""Refusing a feature of the model that some work does not cover, so that none is ever ignored."""

from collections.abc import Collection

from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model, as_model

_UNIFORM = "the uniform mean over a box"
_ASSUMED = {
    "over": ("--over", _UNIFORM),
    "normal": ("--normal", _UNIFORM),
    "constraint": ("--constraint", f"{_UNIFORM}, in which a run may go anywhere"),
    "log": ("--log", "rational coordinates, which logarithms are not"),
    "noise": ("--noise-column", "the same noise in every run"),
    "step": ("--step", "a box in which a run may go anywhere"),
    "candidates": ("--candidates", "a box in which a run may go anywhere"),
}


def covered(model: object, work: str, features: Collection[str] = ()) -> Model:
    """The model, if it has none but these ``features``. ``work`` begins a sentence."""
    checked = as_model(model)
    require_covered([key for key in checked.features if key not in features], work)
    return checked


def require_covered(features: Collection[str], work: str) -> None:
    """Refuse the first of these keywords of ``Model``."""
    for key, (option, assumed) in _ASSUMED.items():
        if key in features:
            raise InputError(
                f"{work} does not cover {option}: it rests on {assumed}. Leave that out of the "
                "model."
            )
