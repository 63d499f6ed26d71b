"""Markdown with LaTeX, and the few things that the derivations share."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path

import sympy as sp

import imspe_sym as im
from imspe_sym.analysis.closed_forms.line_breaks import broken

FOLDER = Path(__file__).parent
NAMES = sorted(path.stem for path in FOLDER.glob("[!_]*.py") if path.stem != "page")

FIG5_A = "0.767117"
FIG5_THETA = ("0.128", "0.00016")


def path_of(name: str) -> Path:
    return FOLDER / f"{name}.md"


def text_of(name: str) -> str:
    module = import_module(f"derivations.{name}")
    source = f"Written by [{name}.py]({name}.py), which checks its formulas."
    return "\n\n".join([f"# {module.__doc__.rstrip('.')}", source, *module.derive()]) + "\n"


def latex(value: sp.Basic) -> str:
    return sp.latex(value, symbol_names={im.delta: r"\delta"}, mat_str="array")


def display(text: str) -> str:
    return f"$$\n{text}\n$$"


def equation(name: str, value: sp.Basic, end: str = "") -> str:
    """A formula too long for the page is broken over lines."""
    if len(text := latex(value)) < 300:
        return display(f"{name} = {text}{end}")
    return display(f"\\begin{{aligned}}\n{name} &= {broken(value, latex)}{end}\n\\end{{aligned}}")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def is_zero(value: sp.Expr) -> bool:
    return sp.expand(value) == 0


def fig5(u1: object, u2: object, a: object = FIG5_A) -> im.Design:
    """The paper's family: (±a, 0), and twins at ±δ(u₁, u₂)."""
    twins = [[f"{sign}({u})*δ" for u in (u1, u2)] for sign in "+-"]
    return im.Design([[f"-{a}", 0], [a, 0], *twins])
