"""Compiling once: the cache is never stale, never half-read, and never required."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import platformdirs
import pytest

import imspe_sym as im
from imspe_sym.fast import cache, machine
from imspe_sym.fast.codegen import compiler
from imspe_sym.fast.codegen.target import Program

PACKAGE = Path(im.__file__).parent
PROGRAM = Program(b"\n\x00code" * 10_000, "setup = 'θ'\n")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("IMSPE_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def unwritable(tmp_path):
    """A folder under a file, which not even the superuser can create."""
    (tmp_path / "file").touch()
    return tmp_path / "file" / "folder"


def test_a_first_run_says_that_it_compiles_and_the_next_loads_no_compiler(tmp_path):
    name = f"engine-{cache.fingerprint()}.bin"
    engine = Program(machine.engine())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IMSPE_CACHE_DIR", str(tmp_path))
        cache.store(name, engine)
        environment = {**os.environ, "PYTHONPATH": str(PACKAGE.parent)}
    script = (
        "import sys, imspe_sym as im\n"
        "print(im.estimate([[0.1], [0.7]], im.Model(1, kernel='exponential')).value)\n"
        "print(*sorted({'numba', 'sympy'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script]
    first, second = (
        subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    value = im.estimate([[0.1], [0.7]], im.Model(1, kernel="exponential")).value
    assert "Compiling the exponential kernel" in first.stderr
    assert first.stdout.split()[0] == repr(value)
    assert (second.stdout.split(), second.stderr) == ([repr(value)], "")


def test_any_change_to_the_source_or_the_processor_changes_the_name(tmp_path, monkeypatch):
    copy = shutil.copytree(PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    names = {cache.fingerprint(copy)}
    assert names == {cache.fingerprint()}
    changed = ["symbolic/kernels/matern.py", "symbolic/printer.py", "fast/codegen/pairs.py"]
    for path in changed:
        with open(copy / path, "a", encoding="utf-8") as file:
            file.write("\n")
        names.add(cache.fingerprint(copy))
    monkeypatch.setattr(cache, "host", lambda: "another")
    assert len({*names, cache.fingerprint()}) == len(changed) + 2


def test_a_damaged_or_misnamed_file_is_ignored(folder):
    assert cache.store("a", PROGRAM)
    assert cache.load("a") == PROGRAM
    content = (folder / "a").read_bytes()
    (folder / "b").write_bytes(content)
    assert cache.load("b") is None
    for damaged in b"", content[:-1], content[:-1] + b"!":
        (folder / "a").write_bytes(damaged)
        assert cache.load("a") is None


posix = pytest.mark.skipif(sys.platform == "win32", reason="files have no POSIX owner or mode")


@pytest.fixture(params=["IMSPE_CACHE_DIR", "NUMBA_CACHE_DIR", "installation", "home"])
def stored(request, tmp_path, unwritable, monkeypatch):
    """The path of the program "a", in each kind of folder."""
    for variable in "IMSPE_CACHE_DIR", "NUMBA_CACHE_DIR":
        monkeypatch.delenv(variable, raising=False)
    places = {"installation": unwritable, "home": unwritable, request.param: tmp_path}
    if request.param not in ("installation", "home"):
        monkeypatch.setenv(request.param, str(tmp_path))
    monkeypatch.setattr(cache, "_PACKAGE", places["installation"])
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda _: places["home"])
    monkeypatch.setattr(cache.tempfile, "gettempdir", lambda: str(unwritable))
    assert cache.store("a", PROGRAM)
    (path,) = tmp_path.rglob("a")
    return path


@posix
@pytest.mark.parametrize("mode", [0o664, 0o646])
def test_a_file_that_others_can_write_is_ignored_and_replaced(stored, mode):
    stored.chmod(mode)
    assert cache.load("a") is None
    mask = os.umask(0)
    try:
        assert cache.store("a", PROGRAM)
    finally:
        os.umask(mask)
    assert cache.load("a") == PROGRAM


@posix
def test_only_this_user_root_and_the_installer_are_trusted(stored, tmp_path, monkeypatch):
    if os.geteuid():
        pytest.skip("only root can give a file away")
    user, installer, stranger = 60_001, 60_002, 60_003
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "file"))
    os.chown(cache.__file__, installer, -1)
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: user)
        for owner in user, 0, installer, stranger:
            os.chown(stored, owner, -1)
            assert cache.load("a") == (None if owner == stranger else PROGRAM)
    # Two users of one folder do not keep replacing each other's file.
    assert cache.store("a", Program(b"mine"))
    assert (cache.load("a"), stored.stat().st_uid) == (Program(b"mine"), stranger)


@posix
def test_a_link_or_a_pipe_is_ignored(stored):
    stored.symlink_to(stored.rename(stored.with_name("elsewhere")))
    assert cache.load("a") is None
    stored.unlink()
    os.mkfifo(stored)
    assert cache.load("a") is None


def test_writers_and_readers_can_overlap(folder):
    def write_and_read(_):
        cache.store("a", PROGRAM)
        return cache.load("a")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(60))) == {PROGRAM}
    assert [path.name for path in folder.iterdir()] == ["a"]


def test_a_read_only_installation_and_home_leave_a_private_folder(
    tmp_path, unwritable, monkeypatch
):
    for variable in "IMSPE_CACHE_DIR", "NUMBA_CACHE_DIR":
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(cache, "_PACKAGE", unwritable)
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda _: unwritable)
    monkeypatch.setattr(cache.tempfile, "gettempdir", lambda: str(tmp_path))
    assert cache.store("a", PROGRAM)
    assert cache.load("a") == PROGRAM
    if sys.platform != "win32":
        (private,) = tmp_path.glob("imspe_sym-*")
        private.chmod(0o777)
        assert cache.load("a") is None


def test_with_nowhere_to_write_it_still_runs_and_says_so(unwritable, monkeypatch, capsys):
    program = machine._program("gaussian", outside=False)
    machine.engine()
    monkeypatch.setenv("IMSPE_CACHE_DIR", str(unwritable))
    monkeypatch.setattr(compiler, "compile_program", lambda *_: program)
    assert machine._program("gaussian", outside=False) == program
    assert "Set IMSPE_CACHE_DIR" in capsys.readouterr().err


def test_a_message_that_cannot_be_written_does_not_stop_the_compiler(unwritable, monkeypatch):
    class Full:
        def write(self, text):
            raise OSError("No space left on device")

    monkeypatch.setenv("IMSPE_CACHE_DIR", str(unwritable))
    monkeypatch.setattr(machine, "engine", bytes)
    monkeypatch.setattr(compiler, "compile_program", lambda *_: PROGRAM)
    monkeypatch.setattr(sys, "stderr", Full())
    assert machine._program("gaussian", False) is PROGRAM
