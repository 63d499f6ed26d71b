"""The report's folder: checked before the work, and then written as far as it can be."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from imspe_sym.files.source import PathLike, path_text
from imspe_sym.files.writing import require_writable
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.spelling import option

PAGE = "report.html"

# A report writes this, so a folder that holds it is taken for an earlier report.
_SIGN = "proofs/fig5-local.json"
_NAMES = (
    PAGE,
    "report.json",
    *(f"fig[1-8].{suffix}" for suffix in ("png", "pdf", "csv")),
    "fig3-*.csv",
    *(f"proofs/{stem}-*.json" for stem in ("fig[15]", "gap", "level", "one-factor", "smaller")),
)


class Folder:
    """``failures`` holds the error of each file that could not be written, by its name."""

    def __init__(self, out: PathLike, checkpoint: PathLike | None) -> None:
        """Check the folder at once, so that a bad one fails before the long computation."""
        self.path = Path(path_text(out))
        self.failures: dict[str, OSError | InputError] = {}
        present = sorted(file for name in _NAMES for file in self.path.glob(name))
        if checkpoint is not None and self._would_replace(Path(checkpoint), present):
            raise InputError(
                f"The report would overwrite the checkpoint {checkpoint}. "
                f"Give {option('checkpoint')} another name."
            )
        filled = (x for x in present if x.is_file() and x.stat().st_size)
        if not (self.path / _SIGN).exists() and (taken := next(filled, None)):
            raise InputError(f"{taken} is not from a report, and could be lost. Give a new folder.")
        try:
            os.makedirs(self.path / "proofs", exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.path}: {error.strerror}. Give a folder that can be written."
            ) from None
        for file in self.path / PAGE, self.path / _SIGN, *present:
            require_writable(file)

    def save(self, name: str, write: Callable[..., None], *content: Any) -> None:
        try:
            write(self.path / name, *content)
        except (OSError, InputError) as error:
            self.failures[name] = error

    def _would_replace(self, file: Path, present: list[Path]) -> bool:
        real = Path(os.path.realpath(file))
        for name in _NAMES:
            pattern = self.path / name
            if real.parent == Path(os.path.realpath(pattern.parent)) and real.match(pattern.name):
                return True
        return any(
            real == Path(os.path.realpath(x)) or (real.exists() and x.exists() and real.samefile(x))
            for x in present
        )
