"""Giving a file new content, safely against a crash, and with its owner, mode and links kept."""

import errno
import filecmp
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple

from imspe_sym.problem.notices import notice

_LOCK_NAMES = {"Excel": "~${}", "LibreOffice": ".~lock.{}#"}


class Lock(NamedTuple):
    """The file that a spreadsheet program puts beside one that it has open."""

    program: str
    path: Path


def lock_file(name: str) -> Lock | None:
    for file in Path(name), Path(os.path.realpath(name)):
        for program, pattern in _LOCK_NAMES.items():
            if os.path.lexists(path := file.with_name(pattern.format(file.name))):
                return Lock(program, path)
    return None


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(file.read, 2**20), b"")


def replace_file(
    name: str, content: Iterable[bytes], must_keep: Callable[[], bool | None]
) -> Path | None:
    """Write the file whole or not at all, and return the old one's new name if it was kept.

    ``must_keep`` is asked about an existing file at the last moment, after the slow write to disk.
    It may also raise, and the file is then left as it is.
    """
    target = Path(os.path.realpath(name))
    with _staged(target, content) as staged:
        exists = target.exists()
        if exists and must_keep():
            return _replace_and_keep(target, staged)
        if exists and (target.stat().st_nlink > 1 or _owners(target) != _owners(staged)):
            _write_in_place(target, staged)
        else:
            os.replace(staged, str(target))
    return None


@contextmanager
def _staged(target: Path, content: Iterable[bytes]) -> Iterator[Path]:
    """A hidden file on disk beside the target, with the content and the target's permissions."""
    # Not tempfile, whose files are private: a new file should get the user's usual permissions.
    staged = target.with_name(f".imspe-{secrets.token_hex(8)}.tmp")
    try:
        with open(staged, "xb") as file:
            if hasattr(os, "chown"):
                with suppress(OSError):  # Anyone may choose among their groups; few may give away.
                    os.chown(staged, -1, target.stat().st_gid)
                    os.chown(staged, *_owners(target))
            with suppress(OSError):
                shutil.copystat(target, staged)  # with the access control lists, on Linux
            _write_to_disk(file, content)
        yield staged
    finally:
        with suppress(OSError):
            os.unlink(staged)


def _owners(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_uid, status.st_gid


def _write_to_disk(file: BinaryIO, content: Iterable[bytes]) -> None:
    file.writelines(content)
    file.truncate()
    file.flush()
    os.fsync(file.fileno())


def _replace_and_keep(target: Path, staged: Path) -> Path:
    """Keep the old file by renaming it, which needs neither disk space nor leave to read it."""
    kept = next(x for x in _old_names(target) if not os.path.lexists(x) or _is_copy(x, target))
    os.replace(target, kept)
    try:
        os.replace(staged, target)
    except BaseException:
        if not target.exists():
            os.replace(kept, target)
        raise
    return kept


def _write_in_place(target: Path, staged: Path) -> None:
    """Overwrite a file whose links or owner a new one would lose. A backup covers a crash."""
    backup = next(name for name in _old_names(target) if not os.path.lexists(name))

    def write(source: Path) -> None:
        with open(source, "rb") as content, open(target, "r+b") as file:
            _write_to_disk(file, chunks_of(content))

    with open(target, "rb") as old, _staged(target, chunks_of(old)) as copy:
        if not _is_copy(copy, target):
            raise OSError(errno.EBUSY, "It is being changed")
        os.replace(copy, backup)
    try:
        write(staged)
    except BaseException:
        with suppress(OSError):
            write(backup)
        if _is_copy(backup, target):
            backup.unlink()
        else:
            notice(f"{target} was left half written. Its old content is kept in {backup}.")
        raise
    with suppress(OSError):
        backup.unlink()


def _old_names(target: Path) -> Iterator[Path]:
    """``runs.old.csv``, ``runs.old-2.csv`` and so on."""
    for k in count(1):
        yield target.with_name(f"{target.stem}.old{f'-{k}' if k > 1 else ''}{target.suffix}")


def _is_copy(path: Path, target: Path) -> bool:
    filecmp.clear_cache()
    with suppress(OSError):
        return not path.is_symlink() and filecmp.cmp(path, target, shallow=False)
    return False
