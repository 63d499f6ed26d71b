"""The options that an emulator has no use for, each with the reason."""

import inspect
from collections.abc import Mapping
from typing import Annotated

from typer import Context, Option

from imspe_sym.cli.groups import Group
from imspe_sym.problem.errors import InputError

_FITTED = "it chooses among many models, and averages them. For one model of yours, use imspe fit"
_MEASURE = "that says where prediction matters, and changes no prediction"
_PLACES = "that says where new runs go, and only optimize and plan choose any"
_NOISE = "it estimates the noise, or takes it in the response's units from --noise-sd-column"
_NOT_IN_EMULATE = {
    **dict.fromkeys(("theta", "lengthscale", "kernel", "trend", "share", "bend", "model"), _FITTED),
    **dict.fromkeys(("nugget", "noise-column"), _NOISE),
    **dict.fromkeys(("over", "weight-column", "normal"), _MEASURE),
    **dict.fromkeys(("constraint", "candidates", "step"), _PLACES),
}

_HELD = "the emulator's file holds all that it predicts from"
_NOT_FOR_AN_EMULATOR = {
    "response": "its file names the response",
    "allow_outside": "points outside the runs' box are always predicted, and are marked",
    "delta": "its runs are fixed. Twins in them count as slopes",
}


def _refuse_in_emulate(**values: str | None) -> None:
    for (flag, reason), value in zip(_NOT_IN_EMULATE.items(), values.values(), strict=True):
        if value is not None:
            raise InputError(f"imspe emulate does not cover --{flag}: {reason}. Leave it out.")


_refuse_in_emulate.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [
        inspect.Parameter(
            f"refused_{flag.replace('-', '_')}",
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, Option(f"--{flag}", hidden=True)],
        )
        for flag in _NOT_IN_EMULATE
    ]
)
NotInEmulate = Annotated[None, Group(_refuse_in_emulate)]
"""Options that ``emulate`` accepts, hidden from its help, only so that it can say why not."""


def typed_flags(context: Context) -> dict[str, str]:
    """The flag of each parameter that the command line gave."""
    sources = ((x, context.get_parameter_source(x.name or "")) for x in context.command.params)
    return {x.name or "": x.opts[0] for x, source in sources if source and source.name != "DEFAULT"}


def require_for_emulator(typed: Mapping[str, str], covered: set[str]) -> None:
    """Refuse any of the ``typed_flags`` of ``predict`` but the ``covered`` parameters."""
    for name, flag in typed.items():
        if name not in covered:
            raise InputError(
                f"{flag} is for predicting from a run sheet, and this is an emulator: "
                f"{_NOT_FOR_AN_EMULATOR.get(name, _HELD)}. Leave it out."
            )
