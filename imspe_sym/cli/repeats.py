"""Options that take one value and are given several. The last counts, and a note says so."""

from copy import copy
from typing import Any

from typer import Context
from typer.core import TyperCommand

from imspe_sym.problem.errors import excerpt
from imspe_sym.problem.notices import notice

_OVERRIDDEN = "imspe.overridden"


class NotingRepeats(TyperCommand):
    """A command that gives a note when a repeated option loses its earlier values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        typed = list(args)  # the parser empties its list
        rest = super().parse_args(ctx, args)
        # Typer keeps only the last value, so parse again as if every option were repeatable.
        single = [copy(x) for x in self.params if x.param_type_name == "option" and not x.multiple]
        repeatable = copy(self)
        repeatable.params = [*single, *(x for x in self.params if x.multiple)]
        for option in single:
            option.multiple = True
        values, _, _ = repeatable.make_parser(ctx).parse_args(typed)
        lost = ctx.meta[_OVERRIDDEN] = {}
        for option in single:
            *earlier, last = values.get(option.name or "", [None])
            lost[option.name] = [value for value in dict.fromkeys(earlier) if value != last]
            if lost[option.name]:
                flags = "/".join([option.opts[0], *option.secondary_opts])
                kept = "the last" if isinstance(last, bool) else f"the last, {excerpt(last)},"
                notice(f"{flags} was given more than once, and {kept} alone is used.")
        return rest


def overridden(context: Context, parameter: str) -> list[str]:
    """The values that an option was given before its last."""
    return list(context.meta.get(_OVERRIDDEN, {}).get(parameter, []))
