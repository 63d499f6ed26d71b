"""No output may take the place of an input or of another output."""

import os
import shutil
from pathlib import Path

import pytest
import typer

from imspe_sym.cli.app import build_app
from imspe_sym.cli.overwriting import READ, WRITTEN
from tests.support import DESIGNS

THETA = "--theta 0.128,0.00016"
FAMILY = "--theta 1 --range a=-1:1,b=-1:1"
SEARCH = f"optimize --n 4 {THETA} --starts 2"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "d.csv", "d.svg":  # The content, not the name, makes a design file.
        shutil.copy(DESIGNS / "fig5.csv", name)
    Path("one.csv").write_text("0.5,0.5\n")
    Path("family.csv").write_text("x1\na\nb\n")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(imspe, line, cause="same file"):
    before = contents()
    outcome = imspe(*line.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    assert contents() == before


@pytest.mark.parametrize(
    "line",
    [
        f"prove local d.csv {THETA} -o d.csv",
        f"prove local d.csv {THETA} --fixed one.csv -o one.csv",
        f"prove global family.csv {FAMILY} -o family.csv",
        f"prove global family.csv {FAMILY} -o new --checkpoint new",
        f"{SEARCH} -o new.svg --plot ./new.svg",
        f"{SEARCH} -o new --checkpoint new",
        f"{SEARCH} --plot new.svg --checkpoint new.svg",
        f"{SEARCH} --start d.svg --plot d.svg",
        f"{SEARCH} --fixed one.csv --checkpoint one.csv",
        f"sample --against d.csv {THETA} --count 10 --checkpoint d.csv",
        "plot design d.csv -o new.svg --data d.csv",
        "plot design d.svg -o d.svg",
        "plot design d.csv -o new.svg --data ./new.svg",
        f"plot hue d.csv {THETA} --steps 4 -o new.svg --data new --checkpoint new",
        "plot phases --theta1 1 --theta2 1:2 -o new.svg --checkpoint new.svg",
    ],
)
def test_a_clash_is_refused_and_nothing_is_touched(imspe, line):
    assert_refused(imspe, line)


@pytest.mark.parametrize("name", ["{}/d.csv", "missing/../d.csv", "soft", "hard", "here/d.csv"])
def test_any_name_of_the_file_counts(imspe, tmp_path, name):
    os.symlink("d.csv", "soft")
    os.link("d.csv", "hard")
    os.symlink(".", "here")
    assert_refused(imspe, f"prove local d.csv {THETA} -o {name.format(tmp_path)}")


def test_a_link_to_a_file_that_is_not_there_yet(imspe):
    os.symlink("new", "soft")
    assert_refused(imspe, f"{SEARCH} -o soft --checkpoint new")


def test_a_file_on_standard_input(imspe, monkeypatch):
    with open("d.csv", encoding="utf-8") as file:
        monkeypatch.setattr("sys.stdin", file)
        assert_refused(imspe, f"prove local - {THETA} -o d.csv")
        assert_refused(imspe, "plot design - -o new.svg --data d.csv")


def test_a_checkpoint_on_standard_output(imspe, monkeypatch):
    with open("log", "w", encoding="utf-8") as file, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", file)
        assert_refused(imspe, "twins --n 2 --grid 1 --checkpoint log", "prints to")


def test_the_guard_knows_every_option_that_names_a_file():
    def parameters(command):
        yield from command.params
        for inner in getattr(command, "commands", {}).values():
            yield from parameters(inner)

    everything = parameters(typer.main.get_command(build_app()))
    assert {x.name for x in everything if "FILE" in (x.metavar or "")} == {*READ, *WRITTEN}


def test_a_file_may_be_read_twice_and_a_device_written_twice(imspe):
    assert imspe(*f"eval d.csv d.csv {THETA}".split()).status == 0
    os.symlink(os.devnull, "null.svg")
    assert imspe(*f"plot design d.csv -o null.svg --data {os.devnull}".split()).status == 0


def test_a_search_continues_its_own_file(imspe):
    found = imspe(*f"optimize {THETA} --start d.csv -o d.csv --json".split())
    assert found.status == 0
    assert imspe(*f"eval d.csv {THETA} --json".split()).json["design"] == found.json["design"]


def test_a_local_certificate_is_renewed_but_never_with_less(imspe):
    imspe(*f"prove local d.csv {THETA} -o p.json".split())
    assert_refused(imspe, "prove local p.json --digits 5 -o p.json", "20 digits")
    assert_refused(imspe, "prove local p.json --theta 1 -o p.json")
    renewed = imspe(*["prove", "local", "p.json", "--digits", 25, "-o", "p.json", "--json"])
    assert (renewed.status, Path("p.json").read_text(encoding="utf-8")) == (0, renewed.out)


def test_a_global_certificate_is_renewed_but_never_with_less(imspe):
    def again(limit):
        before = contents()
        outcome = imspe(*f"prove global p.json -o p.json {limit}".split())
        return outcome.status, contents() == before, "left as it is" in outcome.err

    first = imspe(*f"prove global family.csv {FAMILY} --max-boxes 400 -o p.json".split())
    assert first.status == 3
    assert again("--max-boxes 1") == (3, True, True)
    assert again("") == (0, False, False)
    assert again("--max-boxes 400") == (3, True, True)
