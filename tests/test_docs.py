"""The examples in the README and the manual run, and print what they show."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def commands(block):
    """Each command of a console block, with the lines shown under it."""
    for entry in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = entry.splitlines()
        yield shlex.split(command, comments=True), shown


def missing(shown, printed):
    """The shown lines that were not printed. A line may be cut short with ``...``."""
    printed = [" ".join(line.split()) for line in printed.splitlines()]
    wanted = (" ".join(line.split()) for line in shown)
    return [
        line
        for line in wanted
        if line
        and line not in printed
        and not (line.endswith("...") and any(p.startswith(line[:-3].rstrip()) for p in printed))
    ]


@pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, imspe, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(block, namespace)
        for (program, *arguments), shown in commands(block) if language == "console" else []:
            if program == "cat":
                assert not missing(shown, Path(*arguments).read_text(encoding="utf-8-sig"))
                continue
            if program == "python":
                monkeypatch.setattr("sys.argv", arguments)
                runpy.run_path(arguments[0], run_name="__main__")
                continue
            assert program == "imspe"
            result = imspe(*arguments)
            assert not missing(shown, result.err + result.out), result.err + result.out
            assert result.status != 2 or any(line.startswith("error") for line in shown), result.err


def test_the_check_of_shown_output_can_fail():
    assert missing(["IMSPE = 1.5", "...", "rank ..."], "IMSPE = 1.57\nrank 1") == ["IMSPE = 1.5"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target in re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", re.sub("`[^`]*`", "", text)):
        assert (page.parent / target).exists(), target


def test_the_architecture_names_files_that_exist():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = set(re.findall(r"`([a-z_/]+\.pyi?)`", text))
    assert len(paths) > 50
    assert not {p for p in paths if not any((r / p).exists() for r in (ROOT, ROOT / "imspe_sym"))}
