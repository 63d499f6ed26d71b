"""The entry point of both ``imspe`` and ``python -m imspe_sym``."""

import sys

from imspe_sym.cli.crashes import report_crash
from imspe_sym.cli.status import Status
from imspe_sym.cli.streams import secure_streams


def main() -> None:
    # The handlers here serve before the command's own are in place, and if those fail.
    try:
        secure_streams()
        from imspe_sym.cli import app

        status = app.main()
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    except BaseException as error:
        status = report_crash(error)
    sys.exit(status)


if __name__ == "__main__":
    main()
