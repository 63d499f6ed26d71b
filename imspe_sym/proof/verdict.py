"""What a prover can conclude."""

from enum import StrEnum


class Verdict(StrEnum):
    """What a proof concludes. Each member equals its string.

    Attributes
    ----------
    PROVED
        ``"proved"``: the claim is true.
    DISPROVED
        ``"disproved"``: it is false, and the result holds a design that shows it.
    UNDECIDED
        ``"undecided"``: neither was shown, and the result's ``reason`` says why.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.Verdict.PROVED == "proved"
    True
    """

    PROVED = "proved"
    DISPROVED = "disproved"
    UNDECIDED = "undecided"
