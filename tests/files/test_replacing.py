"""A continued sheet stays the same file, whoever continues it and whatever fails."""

import errno
import os
import stat

import pytest

import imspe_sym as im
from imspe_sym.files.continuing import add_runs, require_room
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.run_sheet import RunSheet

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links and owners")
LOG = "T,Y\n310,71.2\n"
LONGER = im.Design([310, 350], ["T"])


@pytest.fixture
def path(saved):
    return saved(LOG, "log.csv")


@pytest.fixture
def sheet(path, notes):
    return RunSheet.read(path, ReadOptions(columns="T"))


def names(path):
    return sorted(file.name for file in path.parent.iterdir())


def fill_disk(monkeypatch, from_write):
    """Make each write to disk fail, from the given one on."""
    writes = []

    def fsync(descriptor):
        writes.append(descriptor)
        if len(writes) >= from_write:
            raise OSError(errno.ENOSPC, "No space")

    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize("may_give_away", [True, False])
def test_owner_group_and_mode_are_kept(path, sheet, monkeypatch, may_give_away):
    def refuse(*arguments):
        raise PermissionError

    if os.geteuid():
        pytest.skip("only root can make another's file")
    os.chown(path, 1234, 2345)
    path.chmod(0o660)
    if not may_give_away:
        monkeypatch.setattr(os, "chown", refuse)
    add_runs(sheet, LONGER)
    status = path.stat()
    assert (status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)) == (1234, 2345, 0o660)
    assert (path.read_text(), names(path)) == (LOG + "350,\n", ["log.csv"])


def test_every_hard_link_gets_the_runs(path, sheet):
    os.link(path, other := path.with_name("other.csv"))
    add_runs(sheet, LONGER)
    assert (other.read_text(), names(path)) == (LOG + "350,\n", ["log.csv", "other.csv"])


def test_a_copy_is_on_disk_while_a_linked_sheet_is_written(path, sheet, monkeypatch):
    os.link(path, path.with_name("other.csv"))
    states = []
    monkeypatch.setattr(
        os, "fsync", lambda _: states.append({x.read_text() for x in path.parent.glob("log*")})
    )
    add_runs(sheet, LONGER)
    assert states[-1] == {LOG, LOG + "350,\n"}


@pytest.mark.parametrize("from_write", [1, 2, 3])
def test_a_full_disk_leaves_the_sheet_and_is_told_of_it(path, sheet, monkeypatch, from_write):
    os.link(path, path.with_name("other.csv"))
    fill_disk(monkeypatch, from_write)
    with pytest.raises(im.InputError, match=r"log\.csv: No space\. No run was added.*not be saved"):
        add_runs(sheet, LONGER)
    assert (path.read_text(), names(path)) == (LOG, ["log.csv", "other.csv"])


@pytest.mark.parametrize(
    ("lock", "program"), [("~$log.csv", "Excel"), (".~lock.log.csv#", "LibreOffice")]
)
def test_an_open_sheet_is_left_alone(path, sheet, saved, notes, lock, program):
    saved("Ann", lock)
    with pytest.raises(im.InputError, match=f"open in {program}"):
        require_room(sheet, 1)
    with pytest.raises(im.InputError, match=rf"open in {program}.*No run was added.*log-2\.csv"):
        add_runs(sheet, LONGER)
    assert (path.read_text(), im.read_design(path.with_name("log-2.csv"))) == (LOG, LONGER)
    im.write_design(path, LONGER)
    assert f"open in {program}" in notes[-1]
