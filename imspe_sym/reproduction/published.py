"""What Crary and Stormann print. Searches get their θ and N from here, and nothing else."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from imspe_sym.certified.ball import Ball
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.design import Design
from imspe_sym.problem.model import Model

TITLE = "Four-Point, 2D, Free-Ranging, IMSPE-Optimal, Twin-Point Designs"
AUTHORS = "Selden Crary and Jan Stormann"


@dataclass(frozen=True)
class Listing:
    """A design as the paper lists it. Its numbers are cut off, not rounded, after ``decimals``."""

    figure: int
    model: Model
    design: Design
    decimals: int
    imspe: str

    def could_be_cut_from(self, imspe: Ball) -> bool:
        printed = Fraction(self.imspe)
        unit = Fraction(1, 10 ** len(self.imspe.partition(".")[2]))
        return printed <= imspe.lower and imspe.upper < printed + unit

    def nearest_image(self, design: Design) -> Design:
        """The mirror image that is nearest to the listing, with its rows in the listing's order."""

        def distance(p: tuple[Cell, ...], q: tuple[Cell, ...]) -> Fraction:
            return sum(
                (abs(a.constant - b.constant) for a, b in zip(p, q, strict=True)), Fraction(0)
            )

        images = []
        for signs in product((1, -1), repeat=design.dim):
            left = [
                tuple(x.mapped(Fraction(s), Fraction(0)) for x, s in zip(row, signs, strict=True))
                for row in design.rows
            ]
            rows = []
            for wanted in self.design.rows:
                ranks = [(distance(row, wanted), _slopes(row) != _slopes(wanted)) for row in left]
                rows.append(left.pop(ranks.index(min(ranks))))
            images.append((sum(map(distance, rows, self.design.rows)), rows))
        return Design(min(images, key=lambda image: image[0])[1])

    def lists(self, design: Design) -> bool:
        """Whether cutting off the design's numbers, row by row, gives the listing."""
        scale = 10**self.decimals
        return all(
            int(ours.constant * scale) == theirs.constant * scale
            and _slopes((ours,)) == _slopes((theirs,))
            for rows in zip(design.rows, self.design.rows, strict=True)
            for ours, theirs in zip(*rows, strict=True)
        )


def _slopes(row: tuple[Cell, ...]) -> list[tuple[Fraction, ...]]:
    return [cell.coefficients[1:] for cell in row]


FIG1 = Listing(
    figure=1,
    model=Model(["0.128", "0.069"]),
    design=Design(
        [
            ["-0.8590", "0.0014"],
            ["-0.7921", "0.7796"],
            ["-0.7826", "-0.8038"],
            ["-0.3144", "0.0395"],
            ["0", "0.9069"],
            ["0.3144", "0.0395"],
            ["0.7826", "-0.8038"],
            ["0.7921", "0.7796"],
            ["0.8590", "0.0014"],
            ["0", "-0.6171+δ"],
            ["0", "-0.6171-δ"],
        ]
    ),
    decimals=4,
    imspe="0.00000502762",
)

FIG5 = Listing(
    figure=5,
    model=Model(["0.128", "0.00016"]),
    design=Design([["0", "δ"], ["0", "-δ"], ["-0.767117", "0"], ["0.767117", "0"]]),
    decimals=6,
    imspe="0.0000668211",
)

RANDOM_DESIGNS = 1_000_000

SLICE_IMSPE = Fraction(1, 1000)
SLICE_PHASES = (
    "line",
    "twin",
    "rhombus",
    "rectangle",
    "square",
    "rectangle",
    "rhombus",
    "twin",
    "line",
)
"""Fig. 3 from left to right at ``SLICE_IMSPE``, in this package's names."""
