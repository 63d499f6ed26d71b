"""Groups of options that several commands share.

A parameter annotated ``Annotated[T, Group(build)]`` stands for all the options of ``build``, and
receives what ``build`` returns. Typer has no such feature of its own. Groups may have options in
common.
"""

import inspect
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, get_args


@dataclass(frozen=True)
class Group:
    """Marks a parameter as the options of ``build``. ``hidden`` keeps them out of the help."""

    build: Callable[..., Any]
    hidden: bool = False


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with each group replaced by its options."""
    groups: dict[str, Callable[..., Any]] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        group = next((x for x in get_args(parameter.annotation) if isinstance(x, Group)), None)
        if group is None:
            parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
        else:
            groups[name] = with_groups(group.build)
            inner = inspect.signature(groups[name]).parameters.values()
            parameters += map(_hidden, inner) if group.hidden else inner

    @wraps(command)
    def run(**values: Any) -> Any:
        def own(function: Callable[..., Any]) -> dict[str, Any]:
            return {key: values.get(key) for key in inspect.signature(function).parameters}

        built = {name: build(**own(build)) for name, build in groups.items()}
        return command(**own(command) | built)

    flat = list(dict.fromkeys(parameters))
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _hidden(parameter: inspect.Parameter) -> inspect.Parameter:
    kind, option = get_args(parameter.annotation)
    option = copy(option)
    option.hidden = True
    return parameter.replace(annotation=Annotated[kind, option])
