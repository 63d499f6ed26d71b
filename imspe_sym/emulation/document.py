"""An emulator as a JSON document: its runs, and for each response its members and its report.

Every number but a count is text, so that no digit is lost. A checksum shows any damage.
"""

import hashlib
import json
from dataclasses import asdict
from fractions import Fraction
from math import isfinite
from typing import Any, NamedTuple

from imspe_sym.files.documents import EMULATOR_FORMAT
from imspe_sym.kriging.mixture import Member, Mixture
from imspe_sym.kriging.observations import Observations
from imspe_sym.kriging.power import Power
from imspe_sym.kriging.sample import Sample
from imspe_sym.kriging.standardised import standardise
from imspe_sym.problem.design import Design
from imspe_sym.problem.documents import encoded
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.model import Model, model_for, space_for
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.slopes import Slope
from imspe_sym.problem.spelling import on_command_line
from imspe_sym.problem.version import SCHEMA

VERSION = 1

_CHECKED = ("names", "runs", "responses")


class Report(NamedTuple):
    response: str
    error: float
    importance: tuple[float, ...]
    notes: tuple[str, ...]


def document_of(seen: Observations, mixture: Mixture, report: Report) -> dict[str, Any]:
    members = [
        {
            "weight": member.weight,
            "model": member.model,
            "power": member.power and asdict(member.power),
            "deviation": member.deviation,
            "widening": member.widening,
        }
        for member in mixture.members
    ]
    # A direction lists only its entries that are not 0, by the factor's index.
    slopes = [
        {"run": i, "direction": {str(k): u for k, u in enumerate(direction) if u}, "value": value}
        for i, own in enumerate(seen.slopes)
        for direction, value in own
    ]
    response = {
        "name": report.response,
        "error": report.error,
        "importance": report.importance,
        "notes": report.notes,
        "sign": mixture.sign,
        "members": members,
        "values": seen.values,
        "slopes": slopes,
    }
    content: dict[str, Any] = encoded(
        {"names": seen.design.names, "responses": [response], "runs": seen.design}
    )
    header = {"schema": SCHEMA, "format": EMULATOR_FORMAT, "version": VERSION}
    return header | content | {"checksum": _checksum(content)}


def contents_of(document: dict[str, Any]) -> tuple[Observations, Mixture, Report]:
    """The inverse of ``document_of``."""
    writer = "imspe emulate -o" if on_command_line() else "Emulator.save"
    if document.get("format") != EMULATOR_FORMAT:
        raise InputError(f"This JSON is not an emulator. Give a file from {writer}.")
    if document.get("version") != VERSION:
        raise InputError(
            f"The emulator has format version {excerpt(document.get('version'))}, but this version "
            f"of imspe reads {VERSION}. Use the version that wrote it."
        )
    advice = f"Write it again with {writer}."
    if document.get("checksum") != _checksum(document):
        raise InputError(f"The emulator is damaged: it does not match its checksum. {advice}")
    try:
        return _contents(document)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"The emulator is damaged ({excerpt(error, 200)}). {advice}") from None


def _contents(document: dict[str, Any]) -> tuple[Observations, Mixture, Report]:
    design, (response,) = Design(document["runs"], document["names"]), document["responses"]
    members = [
        Member(
            model_for(design, Model(**own["model"])),
            own["power"] and Power(**{key: _float(x) for key, x in own["power"].items()}),
            exact(own["weight"], "A weight"),
            _float(own["deviation"]),
            _float(own["widening"]),
        )
        for own in response["members"]
    ]
    slopes: list[tuple[Slope, ...]] = [()] * design.n
    for own in response["slopes"]:
        entries = (own["direction"].get(str(k), 0) for k in range(design.dim))
        direction = tuple(exact(u, "A direction") for u in entries)
        slopes[own["run"]] += (Slope(direction, exact(own["value"], "A slope")),)
    values = tuple(exact(y, "A response") for y in response["values"])
    noisy = tuple(Fraction(bool(x)) for x in members[0].model.noise or [0] * design.n)
    seen = Observations(design, values, noisy, tuple(slopes), tuple(range(design.n)))
    data = standardise(seen, space_for(design, members[0].model), "constant")
    importance, notes = (
        tuple(map(_float, response["importance"])),
        tuple(map(str, response["notes"])),
    )
    report = Report(str(response["name"]), _float(response["error"]), importance, notes)
    return seen, Mixture(Sample.of(seen, data), members, int(response["sign"])), report


def _float(text: str) -> float:
    if not isfinite(value := float(text)):
        raise ValueError(f"{text} is not finite")
    return value


def _checksum(document: dict[str, Any]) -> str:
    text = json.dumps([document.get(key) for key in _CHECKED], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]
