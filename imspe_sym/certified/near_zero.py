"""Raising the precision for values of which some may be exactly zero."""

from collections.abc import Callable, Sequence

from flint import arb

from imspe_sym.certified.precision import accuracy, bits_for, refine

# No precision shows that a value is zero, so the attempt to separate it from zero has an end.
_MOST_ATTEMPTS = 3
_MOST_EXTRA_BITS = 1024


def refine_near_zero(
    compute: Callable[[], Sequence[arb]], digits: int, guard: int, entries: int, what: str
) -> Sequence[arb]:
    """Like ``refine``, but a value that stays inseparable from 0 ends as a narrow ball around 0.

    The first value must not be zero. It sets the scale for "narrow".
    """
    wanted = bits_for(digits)
    latest: Sequence[arb] = ()
    attempts = 0

    def judged() -> list[arb]:
        nonlocal latest, attempts
        latest = compute()
        scale = latest[0].abs_lower() / (1 << wanted)
        narrow = [x for x in latest if x.contains(0) and x.rad() < scale]
        others = [x for x in latest if not (x.contains(0) and x.rad() < scale)]
        if any(accuracy(x) < wanted for x in others):
            return others
        attempts += 1
        tiny = scale / (1 << _MOST_EXTRA_BITS)
        spent = attempts > _MOST_ATTEMPTS or all(x.rad() < tiny for x in narrow)
        return others if spent else list(latest)

    refine(judged, digits, guard, entries, what)
    return latest
