"""Compiled programs on disk.

A file's name is a hash of all the source that went into it and of the processor, so a file is never
stale. It appears by an atomic rename and carries a checksum, so it is never read half-written.
It is code, so it is read only if no stranger could have written it.
"""

import hashlib
import json
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from imspe_sym.fast.codegen.target import Program, host

_PACKAGE = Path(__file__).parent.parent
_SOURCES = (
    "fast/codegen/*.py",
    "symbolic/kernels/*.py",
    "symbolic/printer.py",
    "symbolic/symbols.py",
    "problem/trends.py",
)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


def fingerprint(package: Path = _PACKAGE) -> str:
    digest = hashlib.sha256(repr(host()).encode())
    for pattern in _SOURCES:
        for path in sorted(package.glob(pattern)):
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:24]


def folders() -> Iterator[Path]:
    """The folders that may keep a program, best first. If IMSPE_CACHE_DIR is set, only that one."""
    if chosen := os.environ.get("IMSPE_CACHE_DIR"):
        yield Path(chosen)
        return
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "imspe_sym")
    yield _PACKAGE / "fast" / "__pycache__"
    from platformdirs import user_cache_path

    with suppress(RuntimeError, KeyError):  # There is no home.
        yield user_cache_path("imspe_sym")
    with suppress(OSError):
        yield _private_temporary_folder()


def _private_temporary_folder() -> Path:
    """A temporary folder that only this user can write to, since the cached files are code."""
    if sys.platform == "win32":  # Each user has a temporary folder there.
        return Path(tempfile.gettempdir(), "imspe_sym")
    folder = Path(tempfile.gettempdir(), f"imspe_sym-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & _OTHERS_WRITE:
        raise PermissionError(folder)
    return folder


def _paths(name: str) -> Iterator[Path]:
    """The paths to try. A second name in each folder serves if another user has taken the first."""
    for folder in folders():
        yield folder / name
        if sys.platform != "win32":
            yield folder / f"{name}.{os.geteuid()}"


@contextmanager
def _opened(path: Path, mode: str) -> Iterator[IO[bytes]]:
    """A regular file that only this user, root or the installation's owner can change.

    Those two can change the package itself, so they may fill a cache for everyone. The check is on
    the open file, since in a shared folder its name can be given to another at any moment.
    """
    # A link could lead to any file of a trusted owner, and a pipe would wait for ever.
    guards = 0 if sys.platform == "win32" else os.O_NOFOLLOW | os.O_NONBLOCK
    with open(path, mode, opener=lambda name, flags: os.open(name, flags | guards, 0o644)) as file:
        if sys.platform != "win32":
            status = os.fstat(file.fileno())
            trusted = status.st_uid in (os.geteuid(), 0, os.stat(__file__).st_uid)
            if not (trusted and stat.S_ISREG(status.st_mode)) or status.st_mode & _OTHERS_WRITE:
                raise PermissionError(path)
        yield file


def _is_anothers(path: Path) -> bool:
    return sys.platform != "win32" and os.path.lexists(path) and path.lstat().st_uid != os.geteuid()


def load(name: str) -> Program | None:
    """The program of that name, if any folder holds a sound copy that can be trusted."""
    for path in _paths(name):
        with suppress(OSError), _opened(path, "rb") as file:
            content = file.read()
            checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(name.encode() + body).digest():
                header, _, code = body.partition(b"\n")
                return Program(code, json.loads(header))
    return None


def store(name: str, program: Program) -> bool:
    """Keep the program in the first folder that takes it, and say whether one did."""
    body = json.dumps(program.setup).encode() + b"\n" + program.code
    for path in _paths(name):
        partial = path.parent / f"{name}.{os.urandom(8).hex()}.partial"
        try:
            if _is_anothers(path):
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            # A file system that keeps no owners or modes fails here, as it would in ``load``.
            with _opened(partial, "xb") as file:
                file.write(hashlib.sha256(name.encode() + body).digest() + body)
            partial.replace(path)
        except OSError:
            continue
        finally:
            with suppress(OSError):
                partial.unlink()
        return True
    return False
