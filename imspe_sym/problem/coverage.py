"""Refusing a feature of the model that some work does not cover, so that none is ever ignored."""

from collections.abc import Collection

from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model, as_model
from imspe_sym.problem.spelling import option

_UNIFORM = "the uniform mean over a box"
_ASSUMED = {
    "over": _UNIFORM,
    "normal": _UNIFORM,
    "constraint": f"{_UNIFORM}, in which a run may go anywhere",
    "log": "rational coordinates, which logarithms are not",
    "noise": "the same noise in every run",
    "step": "a box in which a run may go anywhere",
    "candidates": "a box in which a run may go anywhere",
    "share": "a correlation that is the kernel itself in each factor",
    "bend": "a correlation that depends on the distance alone",
}


def covered(model: object, work: str, features: Collection[str] = ()) -> Model:
    """The model, if it has none but these ``features``. ``work`` begins a sentence."""
    checked = as_model(model)
    require_covered([key for key in checked.features if key not in features], work)
    return checked


def require_covered(features: Collection[str], work: str) -> None:
    """Refuse the first of these keywords of ``Model``."""
    for key, assumed in _ASSUMED.items():
        if key in features:
            raise InputError(
                f"{work} does not cover {option(key)}: it rests on {assumed}. Leave that out "
                "of the model."
            )
