"""``imspe phases``."""

from imspe_sym.cli.options import AsJson, Digits
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.surveys import Survey


def command(survey: Survey, digits: Digits = 20, as_json: AsJson = False) -> None:
    """Map how the best design's shape changes with θ, in two factors.

    A phase is a shape, such as a line or a rectangle, and is read from the design's symmetry.
    Each θ of a grid gets a search, and each change of phase is then narrowed down.
    --json gives the designs too.

    \b
    Example:
      imspe phases --n 4 --theta1 0.128 --theta2 1e-5:0.128
    """
    diagram = survey(digits=digits)
    if as_json:
        say_json(diagram.to_json())
    else:
        say(diagram)
