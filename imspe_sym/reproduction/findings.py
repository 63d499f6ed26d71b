"""A claim, our result and the verdict."""

from dataclasses import dataclass
from enum import StrEnum

from imspe_sym.problem.documents import Record
from imspe_sym.problem.model import Model


class Support(StrEnum):
    PROVED = "proved"
    SUPPORTED = "supported"
    CONTRADICTED = "contradicted"
    UNDECIDED = "undecided"
    NOT_RUN = "not run"


MEANINGS = {
    Support.PROVED: (
        "It follows from exact algebra, ball arithmetic, and IEEE doubles with a proved bound on "
        "their rounding."
    ),
    Support.SUPPORTED: "Searches or samples agree with it. That is evidence, and no proof.",
    Support.CONTRADICTED: "A proof disagrees with it or, where the line says so, a search.",
    Support.UNDECIDED: "This run's results cannot tell.",
    Support.NOT_RUN: "A quick run leaves it out.",
}


@dataclass(frozen=True)
class Finding(Record):
    """``key`` names the claim in every run. ``command`` repeats the work in the report's folder."""

    key: str
    source: str
    claim: str
    ours: str
    verdict: Support
    command: str = ""


def proved_if(holds: bool, fails: bool = False) -> Support:
    """Failing to prove a claim does not refute it, so each side needs its own test."""
    return _standing(Support.PROVED, holds, fails)


def supported_if(holds: bool, fails: bool = False) -> Support:
    return _standing(Support.SUPPORTED, holds, fails)


def _standing(success: Support, holds: bool, fails: bool) -> Support:
    return Support.CONTRADICTED if fails else success if holds else Support.UNDECIDED


def part_of_range(holds: bool, part: str) -> str:
    """The caveat for a verdict that rests on only some of the data, which is weaker evidence."""
    return (
        f"The claim {'holds' if holds else 'is judged'} on part of the range only, {part}, and we "
        "chose that part after seeing the data."
    )


def theta_text(model: Model) -> str:
    values = model.to_json()["theta"]
    return f"θ = {values[0]}" if len(values) == 1 else f"θ = ({', '.join(values)})"


def theta_option(model: Model) -> str:
    return f"--theta {','.join(model.to_json()['theta'])}"
