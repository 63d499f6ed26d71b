"""Several names or values in one text, as an option gives them."""

import re

_ITEM = re.compile(
    r"""\s*+(?:"(?P<quoted>(?:[^"]|"")*+)"\s*+(?=[,=]|\Z))?
    (?P<rest>(?:\([^()]*+\)|\[[^\[\]]*+\]|[^,])*+),?""",
    re.VERBOSE,
)


def listed(text: str) -> list[str]:
    """The items of an option such as ``0.128,0.00016``.

    A comma separates nothing in brackets, or in double quotes round a name: ``"k,left",f(a,b)``.
    """
    items = _ITEM.findall(f"{text},")[:-1]
    return [quoted.replace('""', '"') + rest.strip() for quoted, rest in items]
