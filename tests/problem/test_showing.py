"""One description of a result gives its text and its HTML, and one encoder its JSON."""

import json
from dataclasses import dataclass
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np

import imspe_sym as im
from imspe_sym.problem.captions import design_table
from imspe_sym.problem.display import Facts, NotebookOnly, Shown, Table, as_text
from imspe_sym.problem.documents import Record, attributes, encoded
from tests.support import FIG5, FIG5_MODEL


class Described(Shown):
    def __init__(self, *blocks):
        self.blocks = blocks

    def _blocks(self):
        yield from self.blocks


RESULT = Described(
    "first",
    "  second",
    "",
    "third",
    Described(design_table(im.Design([["-1"], ["δ"]]), ["", "twin"])),
    Facts([("a", 1), ("longer", 2)]),
    NotebookOnly("aside"),
)


def test_the_text():
    assert as_text(RESULT).split("\n") == [
        "first",
        "  second",
        "",
        "third",
        "row  x1  note",
        "---  --  ----",
        "1    -1",
        "2     δ  twin",
        "a       1",
        "longer  2",
    ]


def test_the_html():
    page = ElementTree.fromstring(RESULT._repr_html_())
    assert [p.text for p in page.iter("p")] == ["first\n  second", "third", "aside"]
    assert [th.text for th in page.iter("th")] == ["row", "x1", "note"]
    assert [td.text for td in page[3].iter("td")] == ["a", "1", "longer", "2"]


def test_a_user_s_text_stays_text_in_every_block():
    text = "<b>\x1b[2J"
    result = Described(text, Table([text], [[text]]), Facts([(text, text)]))
    assert as_text(result).count(r"<b>\x1b[2J") == 5
    assert result._repr_html_().count("&lt;b&gt;") == 5


def test_a_notebook_does_not_start_the_analysis_of_the_twins():
    expansion = im.expand(FIG5, FIG5_MODEL, order=0)
    assert str(expansion.coefficients[0]) in expansion._repr_html_()
    assert not {"twins", "separation"} & set(vars(expansion))


def test_only_counts_are_json_numbers():
    @dataclass
    class Part(Record):
        rows: tuple
        verdict: im.Verdict
        numbers: dict

    numbers = {"zero": Fraction(0), "third": Fraction(1, 3), "float": np.float64(0.1), "no": None}
    assert json.dumps(encoded([Part((0, 2), im.Verdict.PROVED, numbers)])) == (
        '[{"rows": [0, 2], "verdict": "proved", '
        '"numbers": {"zero": "0", "third": "1/3", "float": "0.1", "no": null}}]'
    )


def test_attributes_keep_the_order_in_which_they_are_named():
    result = Described()
    result.design = im.Design([["1/2"]])
    content = attributes(result, "design.names given design", last=True, given=Fraction(2))
    assert json.dumps(content) == (
        '{"names": ["x1"], "given": "2", "design": [["0.5"]], "last": true}'
    )
