"""The model in any JSON document that this package wrote."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from imspe_sym.files.documents import EMULATOR_FORMAT, read_json
from imspe_sym.files.source import PathLike, naming
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.features import Features
from imspe_sym.problem.model import PLAIN, Model
from imspe_sym.problem.numbers import exact

_KEYS = {"kernel", "theta", "trend", "nugget", "domain"}
_OPTIONAL = {"allow_outside", "names", *PLAIN, *Features.__annotations__}
_AGAIN = "Write the file again, as with imspe fit -o."


@dataclass(frozen=True)
class StoredModel:
    """A model from a file, with the factors' ``names`` if they are known.

    The file of a fit also has the ``variance`` of its ``response``, the number of ``runs`` and,
    unless the file is old, their ``Runs.digest``.
    """

    model: Model
    names: tuple[str, ...] = ()
    variance: Fraction | None = None
    response: str = ""
    runs: int | None = None
    runs_digest: str = ""


def read_model(path: PathLike) -> StoredModel:
    document = read_json(path)
    with naming(path):
        return stored_model(document)


def stored_model(document: dict[str, Any]) -> StoredModel:
    if document.get("format") == EMULATOR_FORMAT:
        raise InputError(
            "This is an emulator, which averages several models. To use it, run imspe predict "
            "EMULATOR --at FILE. For one model, save a fit with imspe fit -o."
        )
    model = _model(document.get("model"))
    # A certificate has the names in its problem.
    holders = (document, document.get("problem"))
    names: object = next((x["names"] for x in holders if isinstance(x, dict) and "names" in x), [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f'"names" must be a list of texts. {_AGAIN}')
    if names and model.dim not in (None, len(names)):
        raise InputError(f'The "model" and the "names" differ in the number of factors. {_AGAIN}')
    variance = document.get("variance")
    if variance is not None and (variance := exact(variance, '"variance"')) < 0:
        raise InputError(f'"variance" is negative. {_AGAIN}')
    model = model.for_factors(len(names), names) if names else model
    response = str(document.get("response") or "")
    runs = document.get("runs") if variance is not None else None
    return StoredModel(
        model,
        model.names or tuple(names),
        variance,
        response,
        runs if isinstance(runs, int) else None,
        str(document.get("runs_digest") or ""),
    )


def _model(arguments: object) -> Model:
    if not isinstance(arguments, dict):
        raise InputError('This JSON has no "model". Give one that has, as from imspe fit -o.')
    # A default in place of a lost key, or a key that is ignored, would be another model.
    if wrong := (arguments.keys() - _OPTIONAL) ^ _KEYS:
        key = min(wrong)
        fault = "lacks" if key in _KEYS else "has the unknown key"
        raise InputError(f'The "model" {fault} {excerpt(key)}. {_AGAIN}')
    if not isinstance(arguments.get("allow_outside", False), bool):
        raise InputError(f'"allow_outside" must be true or false. {_AGAIN}')
    return Model(**arguments)
