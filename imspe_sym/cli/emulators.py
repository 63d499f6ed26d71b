"""``imspe predict EMULATOR``: from an emulator's file and some points to the predictions."""

from collections.abc import Sequence

from imspe_sym.certified.ball import Ball
from imspe_sym.cli.emulated import Emulated, Predicted
from imspe_sym.cli.progress import show_progress
from imspe_sym.emulation.emulator import Emulator
from imspe_sym.files.spool import Spool
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, TooManyRowsError, counted, excerpt
from imspe_sym.problem.notices import collect_notices, notice


def emulated(
    emulator: Emulator, points: Spool, level: float, digits: int | None, notes: Sequence[str]
) -> Emulated:
    """The predictions, with balls if ``digits`` are asked for."""
    total = points.count
    if digits is not None and total > limits.POINTS:
        raise TooManyRowsError(
            f"There are {total:,} points, above the limit of {limits.POINTS:,} for --certify. "
            "Leave that out, or split the points among several files."
        )
    _require_logarithms(emulator, points)
    predicted, done = [], 0
    for batch in points:
        predicted.append(Predicted(*emulator._predictions(batch.values, level)))
        done += len(batch.values)
        show_progress("Predicting", done, total)
    if outside := sum(int(batch.outside.sum()) for batch in predicted):
        notice(
            f"Extrapolating to {counted(outside, 'point')} outside the runs' box, where the "
            "intervals may not hold. The column outside marks which."
        )
    balls: list[Ball] = []
    if digits is not None:
        rows = [line.split(",") for batch in points for line in batch.text.split("\n")]
        with collect_notices():  # The points outside have had their note.
            balls = emulator.certify(Design(rows, emulator.names), digits)
    return Emulated(emulator.names, emulator.response, level, points, predicted, balls, notes)


def _require_logarithms(emulator: Emulator, points: Spool) -> None:
    """Refuse such a point by its row in the file. The emulator would count from its batch."""
    earlier = 0
    for batch in points:
        for k in emulator._space.log_factors:
            if not (positive := batch.values[:, k] > 0).all():
                raise InputError(
                    f"--at: Row {earlier + positive.argmin() + 1} has no logarithm in "
                    f"{excerpt(emulator.names[k])}, which the emulator took with --log. Give "
                    "values above 0."
                )
        earlier += len(batch.values)
