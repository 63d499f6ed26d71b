"""Progress on standard error: one line that updates on a terminal, an occasional line elsewhere."""

import sys
import time

_QUIET_SECONDS = 1.0
_TERMINAL_SECONDS = 0.1
_LOG_SECONDS = 5.0


class _Progress:
    def __init__(self) -> None:
        self.due: float | None = None
        self.width = 0

    def show(self, label: str, done: int, total: int) -> None:
        now = time.monotonic()
        self.due = self.due or now + _QUIET_SECONDS
        if now < self.due:
            return
        text = f"{label}: {done:,} of {total:,}"
        if sys.stderr.isatty():
            print(f"\r{text:<{self.width}}", end="", file=sys.stderr, flush=True)
            self.due, self.width = now + _TERMINAL_SECONDS, len(text)
        else:
            print(text, file=sys.stderr, flush=True)
            self.due = now + _LOG_SECONDS

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':<{self.width}}\r", end="", file=sys.stderr, flush=True)
            self.width = 0


_line = _Progress()
show_progress = _line.show
clear_progress = _line.clear
