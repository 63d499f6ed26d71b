import pytest

import imspe_sym as im
from tests.support import DESIGNS, assert_encloses

FIG5 = (DESIGNS / "fig5.csv", "--theta", "0.128,0.00016")


@pytest.fixture
def write(tmp_path):
    def written(text):
        path = tmp_path / "design.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return written


def test_expand_as_json(imspe):
    document = imspe("expand", *FIG5, "--order", 2, "--remainder", 0.1, "--json").json
    assert document["schema"] == 1
    assert document["coefficients"][1] == {"mid": "0", "rad": "0"}
    assert_encloses(
        im.Ball.from_json(document["coefficients"][2]), "3.8867815352333163332205e-8", 20
    )
    assert document["remainder"]["power"] == 3
    assert document["twins"][0]["rows"] == [2, 3]
    assert document["separation"] == "hurts"


def test_expand_prints_the_discontinuity(imspe):
    outcome = imspe("expand", *FIG5)
    assert outcome.status == 0
    for words in "worst     (1, 0)", "0.00016502520783842609191", "A(u)/B(u)", "twins hurts":
        assert words in outcome.out


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("x\nδ\n-δ\n", ["--kernel", "exponential"], "no jump"),
        ("x,y\nδ,δ\n-δ,0\n0.5,0.1\n", ["--trend", "linear"], "cannot determine its trend"),
        ("x,y\nδ,0\n-δ,0\n", [], "* Other directions"),
        ("x\nδ\n0\n-δ\n", [], "as a whole, δ helps"),
        ("x\n0.5\n0.1\n", [], "has no δ"),
        ("x\n0.3+δ+δ^4\n0.3-δ+δ^3\n", [], "not proved to be 0"),
        ("x\nδ\n-δ\n", ["--latex"], r"\delta^{2}"),
    ],
)
def test_expand_explains_special_cases(imspe, write, text, options, words):
    assert words in imspe("expand", write(text), "--theta", 1, *options).out


def test_latex_continues_a_long_number_on_the_next_line(imspe, write):
    arguments = ("expand", write("x\nδ\n-δ\n"), "--theta", 1, "--order", 0, "--digits", 100)
    latex = imspe(*arguments, "--latex").out
    assert latex.startswith(r"\begin{align*}")
    assert max(map(len, latex.splitlines())) < 70
    digits = latex.replace(" \\\\\n&\\qquad ", "").split("&")[1].split()[0]
    assert len(digits) > 100
    assert digits in imspe(*arguments).out


def test_expand_symbolic(imspe, write):
    arguments = ("expand", write("x\nc+δ\nc-δ\n"), "--theta", "t1")
    assert "IMSPE_c2 = " in imspe(*arguments, "--symbolic").out
    latex = imspe(*arguments, "--latex").out
    assert latex.startswith("\\begingroup\\allowdisplaybreaks\n\\begin{align*}")
    assert latex.endswith("\\end{align*}\n\\endgroup\n")
    assert latex.isascii()
    assert latex.count("{") == latex.count("}")
    document = imspe(*arguments, "--symbolic", "--latex", "--json").json
    assert document["latex"] == latex.strip()
    assert document["symbolic"]["coefficients"][1] == "0"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--theta", "t"], "--symbolic"),
        (["--theta", "t", "--symbolic", "--remainder", "0.1"], "--remainder"),
        (["--theta", "1", "--order", "-1"], "order"),
        (["--theta", "1", "--order", "99", "--symbolic"], "limit"),
        (["--theta", "1", "--remainder", "x"], "number"),
    ],
)
def test_expand_refuses(imspe, options, words):
    outcome = imspe("expand", FIG5[0], *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


@pytest.mark.parametrize(
    ("text", "hinted"), [("x\na+δ\na-δ\n", True), ("a,0\n-a,δ\n", True), ("x,y\n0,0\n1\n", False)]
)
def test_free_names_get_a_hint_at_symbolic(imspe, write, text, hinted):
    outcome = imspe("expand", write(text), "--theta", 1)
    assert (outcome.status, "--symbolic" in outcome.err) == (2, hinted)


def test_verify(imspe):
    document = imspe("verify", *FIG5, "--json").json
    assert (document["cancelled"], document["pole_order"], len(document["table"])) == (True, 2, 30)
    outcome = imspe("verify", *FIG5)
    assert outcome.status == 0
    for words in "pole of order 2", "regular at δ = 0", "1e-30", "Verdict: cancelled":
        assert words in outcome.out
