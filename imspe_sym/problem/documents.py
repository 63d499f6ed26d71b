"""How a result is written as JSON. Counts and indices are integers; other numbers are strings.

::

    @dataclass(frozen=True)
    class Fold(Record):             # its JSON is its fields
        rows: tuple[int, ...]
        error: Ball

    class Fit:
        def to_json(self) -> dict[str, Any]:
            content = attributes(self, "design design.names folds nugget", runs=self.design.n)
            return document(self.model, content)
"""

from collections.abc import Mapping
from dataclasses import fields
from enum import Enum
from fractions import Fraction
from operator import attrgetter
from typing import Any

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.model import Model
from imspe_sym.problem.version import SCHEMA


class Record:
    """The base of a dataclass whose JSON is all its fields, so that a new field is a new key."""

    def to_json(self: Any) -> dict[str, Any]:
        """The attributes as JSON data."""
        return {field.name: encoded(getattr(self, field.name)) for field in fields(self)}


def document(model: Model, content: Mapping[str, Any]) -> dict[str, Any]:
    """The envelope of every document that the package writes."""
    return {"schema": SCHEMA, "model": model.to_json(), **encoded(content)}


def attributes(result: object, names: str, /, **values: object) -> dict[str, Any]:
    """The named attributes as JSON, in that order. ``design.names`` has the key ``names``.

    ``values`` stand in for the attributes of their names, and follow if they are not listed.
    """
    paths = {path.rpartition(".")[2]: path for path in names.split()}
    return {
        key: encoded(values[key] if key in values else attrgetter(paths[key])(result))
        for key in paths | values
    }


def encoded(value: Any) -> Any:
    """Any part of a result as JSON. No digit is lost, and a ball still encloses its value."""
    match value:
        case _ if hasattr(value, "to_json"):
            return value.to_json()
        case Enum():
            return value.value
        case Fraction():
            return exact_text(value)
        case float() | Cell():
            return str(value)
        case Mapping():
            return {key: encoded(item) for key, item in value.items()}
        case list() | tuple():
            return [encoded(item) for item in value]
    return value
