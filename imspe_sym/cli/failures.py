"""The one place where an error becomes a message and an exit status."""

from typer import TyperException

from imspe_sym.cli.crashes import report_crash
from imspe_sym.cli.output import tell
from imspe_sym.cli.status import Status
from imspe_sym.problem.errors import ImspeError, UndecidedError


def report_failure(error: BaseException) -> Status:
    """Tell the user. The status is never that of a refuted claim."""
    match error:
        case UndecidedError():
            tell(f"undecided: {error}")
            return Status.UNDECIDED
        case KeyboardInterrupt():
            tell("interrupted")
            return Status.INTERRUPTED
        case BrokenPipeError(filename=str()):  # One with no name may be a worker's pipe.
            return Status.CLOSED_PIPE
        case ImspeError():
            message = str(error)
        case OSError(strerror=str(cause), filename=name):
            message = f"{name}: {cause}." if name else f"{cause}."
        case MemoryError():
            message = "out of memory. Try fewer points or fewer digits."
        case TyperException():
            message = f"{error.format_message()} See --help."
        case _:
            return report_crash(error)
    tell(f"error: {message}")
    return Status.BAD_INPUT
