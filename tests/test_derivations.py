"""Each derivation's assertions hold, and its committed page is what it writes today."""

import pytest

from derivations import page


@pytest.mark.parametrize("name", page.NAMES)
def test_the_page_is_current(name):
    committed = page.path_of(name).read_text(encoding="utf-8")
    assert committed == page.text_of(name), "Run python -m derivations, and commit the pages."


def test_every_page_has_a_script_and_is_listed():
    pages = {path.stem for path in page.FOLDER.glob("*.md")} - {"README"}
    index = (page.FOLDER / "README.md").read_text(encoding="utf-8")
    assert pages == {*page.NAMES, "optimality_proof"}  # tests/proof checks that page's lemmas.
    assert all(f"({name}.md)" in index for name in pages)
