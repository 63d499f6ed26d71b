"""JSON. Numbers with a point or an exponent are read as text, and so keep all their digits."""

import json
import re
from collections.abc import Mapping
from typing import Any

from imspe_sym.files import limits as file_limits
from imspe_sym.files.encoding import decoded
from imspe_sym.files.source import PathLike, naming, read_bytes
from imspe_sym.problem import limits
from imspe_sym.problem.errors import InputError, LimitError, excerpt
from imspe_sym.problem.version import SCHEMA

EMULATOR_FORMAT = "imspe-emulator"


def read_json(path: PathLike) -> dict[str, Any]:
    """A document that this package wrote."""
    with naming(path):
        return checked_document(parsed_json(decoded(read_bytes(path)).text))


def is_document(data: bytes) -> bool:
    """Whether a file begins as a JSON object does, in any of Unicode's encodings."""
    return bool(re.match(rb'[\x80-\xff]{0,3}\s*\{\s*["}]', data[:400].replace(b"\0", b"")))


def is_emulator(data: bytes) -> bool:
    """Whether a file says that it is an emulator, even if it is damaged."""
    mark = rb'"format"\s*:\s*"%s"' % EMULATOR_FORMAT.encode()
    return is_document(data) and bool(re.search(mark, data.replace(b"\0", b"")))


def json_text(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def parsed_json(text: str, room: file_limits.Room = file_limits.DESIGN) -> Any:
    containers = text.count("[") + text.count("{")
    limits.check(containers, file_limits.JSON_CONTAINERS, "The number of lists and objects")
    most = file_limits.DOCUMENT_VALUES if re.match(r"\s*+\{", text) else room.cells
    limits.check(text.count(","), most, "The number of values")
    too_deep = LimitError(f"Brackets nest deeper than the limit of {file_limits.JSON_DEPTH}.")
    try:
        value = json.loads(
            text, parse_float=str, parse_int=_integer, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        cause = re.sub(" (starting )?at$", "", error.msg)
        raise InputError(
            f"Line {error.lineno}, column {error.colno}: this is not valid JSON ({cause}). "
            "Correct it there, or write the file again."
        ) from None
    except RecursionError:
        raise too_deep from None
    level = [value]
    for _ in range(file_limits.JSON_DEPTH + 1):
        inner = (x.values() if isinstance(x, dict) else x for x in level if type(x) in (list, dict))
        level = [item for items in inner for item in items]
    if level:
        raise too_deep
    return value


def checked_document(value: object) -> dict[str, Any]:
    if not isinstance(value, dict) or "schema" not in value:
        raise InputError('This JSON has no "schema". Give a document that imspe wrote.')
    if type(value["schema"]) is not int or value["schema"] != SCHEMA:
        raise InputError(
            f"The document has schema {excerpt(value['schema'])}, but this version reads schema "
            f"{SCHEMA}. Use the version of imspe that wrote it."
        )
    return value


def _integer(text: str) -> int | str:
    """A JSON integer. A very long one stays text, since ``int`` may refuse it."""
    return int(text) if len(text) < 100 else text


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"The key {excerpt(key)} appears twice in one object. Remove one.")
        found[key] = value
    return found
