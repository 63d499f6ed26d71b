"""The options that the kinds of ``imspe plot`` share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.groups import Group
from imspe_sym.cli.lists import listed
from imspe_sym.cli.model_options import ModelOptions
from imspe_sym.cli.options import File, Running
from imspe_sym.cli.output import say
from imspe_sym.cli.reading import Reader
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Table
from imspe_sym.problem.errors import InputError, excerpt


@dataclass(frozen=True)
class _Target:
    picture: str
    data: str | None
    dpi: int

    def write(self, axes: Any, table: Callable[[], Table]) -> None:
        from imspe_sym.files.writing import write_table
        from imspe_sym.plots.saving import save_figure

        deliver(
            lambda: None,
            (self.data, lambda path: write_table(path, *table())),
            (self.picture, lambda path: save_figure(axes, path, self.dpi)),
        )
        if self.data != "-":
            say(f"Wrote {self.picture}{f' and {self.data}' if self.data else ''}.")


def _target(
    output: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="The picture: .png, .svg or .pdf.")
    ],
    data: Annotated[
        str | None, Option(metavar="FILE", help="Also write the picture's numbers, as CSV.")
    ] = None,
    dpi: Annotated[int, Option(metavar="N", help="Dots an inch, from 10 to 1200.")] = 200,
) -> _Target:
    """The files to write, checked before the work."""
    from imspe_sym.files.writing import require_writable
    from imspe_sym.plots.saving import dpi_of, require_format

    require_format(output)
    if data is not None:
        require_writable(data)
    return _Target(output, data, dpi_of(dpi))


Target = Annotated[_Target, Group(_target)]
PairOption = Annotated[
    str | None,
    Option(metavar="I,J", help="The pair that moves, from 1. By default the twins or the closest."),
]
Factors = Annotated[
    str | None, Option(metavar="LIST", help="The factors to show, by name or position from 1.")
]
Steps = Annotated[
    int | None, Option(metavar="K", help="How fine the grid is. By default it suits the size.")
]


def positions(text: str | None, option: str, names: tuple[str, ...]) -> list[int] | None:
    """Indices from 0, for names or positions from 1."""
    if text is None:
        return None
    known = {str(i + 1): i for i in range(len(names))} | {name: i for i, name in enumerate(names)}
    for item in listed(text):
        if item not in known:
            raise InputError(
                f"{option}: there is no {excerpt(item)}. Choose from 1 to {len(names)}."
            )
    return [known[item] for item in listed(text)]


def rows_of(text: str | None, design: Design) -> list[int] | None:
    return positions(text, "--rows", tuple(str(i + 1) for i in range(design.n)))


def _around(
    file: File,
    model: ModelOptions,
    read: Reader,
    running: Running,
    rows: PairOption = None,
    factors: Factors = None,
    steps: Steps = None,
) -> Callable[[str | None], Any]:
    """A function that takes a radius, and computes IMSPE as the pair moves within it."""

    def compute(radius: str | None) -> Any:
        from imspe_sym.studies.landscapes.surface import twin_surface

        design = read(file)
        pair, shown = rows_of(rows, design), positions(factors, "--factors", design.names)
        return twin_surface(
            design, model, rows=pair, factors=shown, radius=radius, steps=steps, **running
        )

    return compute


Around = Annotated[Callable[[str | None], Any], Group(_around)]
