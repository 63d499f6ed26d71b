"""Text files give the design that their author meant, or an error that names the cause."""

from fractions import Fraction

import pytest

import imspe_sym as im
from tests.support import DESIGNS, FIG5

FIVE = im.Design([[-0.75, 0.5], [0.625, 0.75], [-0.5, -0.625], [0.5, -0.25], [0, 0.125]])
TWO = [["0.5", "-0.25"], ["-1", "0.75"]]
FAMILY = [["a", "b"], ["-a", "-b"]]


@pytest.mark.parametrize("path", sorted(DESIGNS.glob("five*")), ids=lambda path: path.name)
def test_each_sample_equals_its_clean_twin(path, notes):
    assert im.read_design(path) == FIVE


@pytest.mark.parametrize("name", ["fig5.csv", "fig5-pasted.md"])
def test_the_papers_table(name, notes):
    assert set(im.read_design(DESIGNS / name).rows) == set(FIG5.rows)
    assert not notes


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-0.25\n-1,0.75",
        "0.5, -0.25,\r\n\r\n-1 ,\t0.75,\r\n,,\r\n\x1a",
        "0.5,-0.25\r\r\n-1,0.75\u2028",
        "0.5 -0.25\n-1 0.75",
        "0,5 -0,25\n-1 0,75",
        "0,5;-0,25\n-1;0,75;",
        "0,5\t−0,25\n–1\t0,75",
        "0.5\t\t-0.25\n-1\t0.75",
        "0.5\u00a0-0.25\n\u200b-1\u00a0０.７５",
        '"0,5","-0,25"\n-1,"0,75"',
        "5.0D-1 -2.5d-1\n-1.D0 .75",
        "0.5...,-0.25…\n-1,3/4",
        "0,5...;-0,25…\n-1;3/4",
        "sep=;\nA;B\n0,5;-0,25\n-1;0,75",
        "```\n| A | B |\n|:--|--:|\n| $0.5$ | `-0.25` |\n| -1 | **0.75** |\n```",
        "A | B\n--- | ---\n0.5 | -0.25\n-1 | 0.75",
        "row  A     B\n---  ----  -----\n1     0.5  -0.25\n2    -1     0.75",
        "# made by hand; 2 points\n0.5,-0.25 # centre\n// between\n% more\n#0,0\n-1,0.75",
        '"# one, two",\nA,B\n0.5,-0.25\n-1,0.75',
        "Design of 5 March; final\n2024-03-05\nSeed,42\n\nA,B\n0.5,-0.25\n-1,0.75",
        "My design, final\nx1,x2\n0.5,-0.25\n-1,0.75",
        "Latin hypercube, 2 runs\nT (K),P (bar)\n0.5,-0.25\n-1,0.75",
        "Latin hypercube, 2 runs\n0,5 -0,25\n-1 0,75",
        "My design\n\nTemp Pressure\n0.5 -0.25\n-1 0.75",
        "Design of 2 runs\n0.5 -0.25\n-1 0.75",
        "alpha,delta\n0.5,-0.25\n-1,0.75",
        "1st factor,-log P\n0.5,-0.25\n-1,0.75",
        '"10","20"\n0.5,-0.25\n-1,0.75',
        "# run A B\n1.000e+00 5.000e-01 -2.500e-01\n2.000e+00 -1.000e+00 7.500e-01",
        "#,A,B\n1,0.5,-0.25\n2,-1,0.75",
        "Unnamed: 0,A,B,y\n0,0.5,-0.25,NaN\n1,-1,0.75,NaN",
        "StdOrder,RunOrder,A,B\n2,1,0.5,-0.25\n1,2,-1,0.75",
        "A,B,Yield\n0.5,-0.25\n-1,0.75",
        "A,B,Notes\n0.5,-0.25,first try\n-1,0.75,",
        "Site,A,B\nNorth,0.5,-0.25\nSouth,-1,0.75",
        "Run 1,0.5,-0.25\nRun 2,-1,0.75",
        "     0     1\n0  0.5 -0.25\n1 -1.0  0.75",
        ",,\n,A,B\n,0.5,-0.25\n,-1,0.75",
        "[[0.5, -0.25], [-1, 0.75]]",
        "[['0.5', '-0.25'], ['-1', '0.75'],]",
        '[{"run": 1, "A": 0.5, "B": -0.25}, {"run": 2, "B": 0.75, "A": -1}]',
        "array([[ 0.5 , -0.25],\n       [-1.  ,  0.75]])",
        "[[ 0.5  -0.25]\n [-1.    0.75]]",
        "{{0.5, -0.25}, {-1, 3/4}}",
        "% design\nX = [0.5 -0.25; -1 0.75];",
        "X = [\n0.5, -0.25\n-1, 0.75\n];",
    ],
)
def test_layouts(read, text):
    assert read(text).to_json() == TWO


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        ("x\n0,5\n0,25", {}, [[0.5], [0.25]]),
        ("Länge (mm)\n0,5\n1", {}, [[0.5], [1]]),
        ("x\n0,5+δ\n0,5-δ", {}, [["0.5+δ"], ["0.5-δ"]]),
        ("-0,5\n0,25", {}, [[-0.5], [0.25]]),
        ("0,5\n0,25", {"decimal": "comma"}, [[0.5], [0.25]]),
        ("0,5\n0,25", {"decimal": "."}, [[0, 5], [0, 25]]),
        ("0,5\n0,25", {"delimiter": "comma"}, [[0, 5], [0, 25]]),
        ("0,5\n0,25", {"factors": 2}, [[0, 5], [0, 25]]),
        ("A,B\n0,5\n0,25", {}, [[0, 5], [0, 25]]),
        ("0,1\n0,-1", {}, [[0, 1], [0, -1]]),
        ("0,δ\n0,-δ", {}, [[0, "δ"], [0, "-δ"]]),
        ("0 0.5 + δ\n0 0.5 - 2δ", {}, [[0, "0.5+δ"], [0, "0.5-2δ"]]),
        ("0.5 + δ\n0.5 - δ", {}, [["0.5+δ"], ["0.5-δ"]]),
        ("Title of it\nx\n0.5", {}, [[0.5]]),
        ("1\n2\n3", {}, [[1], [2], [3]]),
        ("Run\n1\n2\n3", {}, [[1], [2], [3]]),
        ("x1,x2\n1,0.5\n2,0.1\n3,0.7", {}, [[1, 0.5], [2, 0.1], [3, 0.7]]),
        ("x1,x2,\n1,0.5,\n2,0.1,", {}, [[1, 0.5], [2, 0.1]]),
        ("T (K) P (bar)\n300 300", {}, [[300, 300]]),
        ("A;B;\n1;2;remark\n3;4;", {"columns": "A,B"}, [[1, 2], [3, 4]]),
        ("1 3\n2 1\n3 2", {}, [[1, 3], [2, 1], [3, 2]]),
        ("1,0.5\n2,0.1\n3,0.7", {"factors": 2}, [[1, 0.5], [2, 0.1], [3, 0.7]]),
        ("index,T\n1.5,2\n1.7,3", {}, [[1.5, 2], [1.7, 3]]),
        ("1.234,5;2.000\n7;0,5", {}, [[1234.5, 2000], [7, 0.5]]),
        ('"1,234.5","2,000"', {}, [[1234.5, 2000]]),
        ("1 234,5;1'000", {}, [[1234.5, 1000]]),
        ("1,234;0,5", {}, [[1.234, 0.5]]),
        ("1,234e3;2", {}, [[1234, 2]]),
        ("1,234;2", {"decimal": "point"}, [[1234, 2]]),
        ("1.234;2", {"decimal": "comma"}, [[1234, 2]]),
        ("P\n1,200.5\n900.5", {}, [[1200.5], [900.5]]),
        ("P\n1 200\n900", {}, [[1200], [900]]),
        ("0,1\n0.5,0.25", {"header": True}, [[0.5, 0.25]]),
        ("0,1\n0.5,0.25", {"header": False}, [[0, 1], [0.5, 0.25]]),
        ("A,B,Y\n1,2,3", {}, [[1, 2, 3]]),
        ("A,B (K),Y\n1,2,oops", {"columns": "b, 1"}, [[2, 1]]),
        (",0,1\n0,5,6", {"columns": ["1", 2]}, [[6, 5]]),
        ("a,b\n0,0.5", {}, [[0, 0.5]]),
        ("x1,x2\na,b\n-a,-b", {}, FAMILY),
        ("a,b\n-a,-b", {}, FAMILY),
        ("a b\n-a -b", {"free_names": True}, FAMILY),
        ("a,0\nb,c", {}, [["a", 0], ["b", "c"]]),
        ("a,δ\n-a,-δ", {}, [["a", "δ"], ["-a", "-δ"]]),
        ("a\nb", {}, [["a"], ["b"]]),
        ("x\na\nb", {}, [["a"], ["b"]]),
        ("left\n-left", {}, [["left"], ["-left"]]),
        ("a\n0", {"free_names": {"a"}}, [["a"], [0]]),
        ("u\n0\na", {"free_names": {"a"}}, [[0], ["a"]]),
        ("left,0\nright,top", {"free_names": True}, [["left", 0], ["right", "top"]]),
    ],
)
def test_traps(read, text, options, rows):
    assert read(text, **options) == im.Design(rows)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("x1,x2\n", {}, "empty"),
        ("x1,x2\n0,0\n0.5\n", {}, r"Row 2 \(line 3\) has 1 column, but the header has 2"),
        ("0.1,0\n0.5,0,1\n0.2,0", {}, "Row 2 has 3 columns, but row 1 has 2"),
        ("0.5\n0.1,0\n0.2,0", {}, "Row 1 has 1 column, but row 2 has 2"),
        ("A,B,C\n0.1,0\n0.2,0", {}, "has 2 columns, but the header has 3"),
        ("A,B\n1,0.1,0\n2,0.2,0", {}, "has 3 columns, but the header has 2"),
        ("x1,x2\n0,0\n0.5,abc", {}, r"Row 2, column 2 \(line 3\): 'abc' is not a number"),
        ("x1,x2\n0,0\n0.5,0.3x", {}, "Row 2, column 2"),
        ("x1,x2\n0,0\n0.5,a", {"free_names": False}, "Row 2, column 2"),
        ("x1,x2\nabc,def\n0,0", {}, "Row 1, column 1"),
        ("x1\nabc\n0", {}, "Row 1, column 1"),
        ("x1,x2\n0,NaN\n1,NaN", {}, "Row 1, column 2"),
        ("0.5,NaN", {}, "Row 1, column 2"),
        ("NaN,NaN\n0.5,0", {}, "Row 1, column 1"),
        ("#N/A,0.5\n0.5,0", {}, "Row 1, column 1"),
        ("abc,0.5\n0.5,0", {}, "Row 1, column 1.*header=True"),
        ("O.5,0.2x\n0.5,0", {}, "Row 1, column 1"),
        ("0.5x\n0.25", {}, "Row 1, column 1"),
        ("A,B\nO.5,0\n0.25,1", {}, "Row 1, column 1"),
        ("A,B\n20 K,0\n30 K,1", {}, "Row 1, column 1"),
        ("A,B\n0.5,\n0.25,1", {}, "Row 1, column 2"),
        ("a,0\nb,0", {"free_names": False}, "Row 1, column 1"),
        ("x1,x2\n0,wood\n1,steel", {}, "columns="),
        ("A,B\n0,2024-03-05", {}, "date"),
        ("A,B\n0,(0.5)", {}, "negative"),
        ("A,B\n0,0.5 -0.25", {}, "several numbers"),
        ("A,B\n0,50%", {}, "Row 1, column 2"),
        ('A,B\n0,"1\n2,3', {}, "Line 2: a quotation mark"),
        ("0,5\n0,25", {}, "Line 1: '0,5' is ambiguous.*decimal="),
        ("Length, mm\n0,5", {}, "decimal="),
        ("Plan\n\n0,5", {}, "decimal="),
        ("Flow rate\nabc\n0.5", {}, "Row 1, column 1"),
        ("|x|\n|-|\n| 1 |\n| - |", {}, "Row 2, column 1"),
        ("My own design\n0,5", {}, "decimal="),
        ("1,234;2", {}, "thousands.*decimal="),
        ("1.234;2", {}, "thousands.*decimal="),
        ("1.234;0,5", {}, "thousands.*decimal="),
        ("0,5;0,25\n0.5;1", {}, "Row 2, column 1.*decimal="),
        ("1,0.5\n2,0.1\n3,0.7", {}, "run numbers.*columns=.2. .* columns=.1, 2. "),
        ("0,1\n0.5,0.25", {}, "header=True or header=False"),
        ("a,b\n0,0.5", {"free_names": True}, "header=True or header=False"),
        ("A,B\n1,2", {"columns": ["C"]}, "no column 'C'.*'A', 'B'"),
        ("A,B\n1,2", {"columns": [0]}, "from 1 to 2"),
        ("A,B\n1,2", {"columns": ["A", 1]}, "twice"),
        ("A,A\n1,2", {"columns": ["A"]}, "by position"),
        ("1", {"decimal": "dot"}, "point, comma"),
        ("1", {"encoding": "rot13"}, "no encoding"),
        (b"\xff", {"encoding": "utf-8"}, "encoding="),
        (b"\xd0\xcf\x11\xe0\0", {}, r"\.xls"),
        (bytes(range(256)), {}, "not text"),
        ('{"schema": 2, "design": [[0]]}', {}, "schema '2'"),
        ('{"schema": 1}', {}, "no design"),
        ('{"schema": 1, "design": [[0]],}', {}, "not valid JSON"),
        ("[[0, 1], [0]]", {}, "Row 2 has 1 column"),
        ("[[0, NaN], [0, NaN]]", {}, "Row 1, column 2"),
        ("[[0, true]]", {}, "Row 1, column 2"),
        ("[0.5 0.25]", {}, "one point, or one factor"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(im.InputError, match=message) as caught:
        read(text, **options)
    assert "design.txt: " in str(caught.value) or "decimal" in options
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Run,A\n1,0.5\n2,0", "Column 1 ('Run') was left out"),
        ("A,B\n0.5,\n0,", "Column 2 ('B') was left out"),
        ("A,B\n0,wood\n1,steel", "Column 2 ('B') was left out: it holds text"),
        ("T,P\nK,bar\n0,1", "Line 2, 'K,bar', was read as part of the header"),
        ("T,P\n0,1\n\nThe end", "Skipped 1 line below the design"),
        ("Plan\nA,B\n0.5,0", "Skipped 1 title line"),
        ("A,B,Y\n1,2,3", "Column 3 ('Y') was read as a factor"),
        ("Blades,B\n1,0.5\n2,0\n3,0", "was read as a factor"),
        ("x\n0.5\n\n0.25", "Line 3 holds no point"),
        ("0,1\n1,0", "decimal='comma'"),
        ("abc,δ\n0,0.5", "header=False"),
    ],
)
def test_a_choice_is_never_silent(read, notes, text, note):
    read(text)
    assert note in " ".join(notes)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("# u v\n0 0.5", ("u", "v")),
        ("T (K) P [bar]\n0 0.5", ("T (K)", "P [bar]")),
        ("Flow rate   Wall heat\n0 0.5", ("Flow rate", "Wall heat")),
        ("T,ratio\n(K),-\n0,0.5", ("T (K)", "ratio")),
        ('"T,\n# ""in"" K", \'P\'\n0,0.5', ('T,\n# "in" K', "P")),
    ],
)
def test_names_keep_their_units(read, text, names):
    assert read(text).names == names


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "Höhe") for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1252", "Größe (°C)"),
        ("cp1251", "Температура воздуха"),
        ("cp1253", "Θερμοκρασία"),
        ("cp932", "温度"),
    ],
)
def test_encodings(read, encoding, name):
    cell = "0.5" if encoding in ("cp1251", "cp1252") else "0.5+δ"
    design = read(f"{name};x\r\n{cell};1\r\n".encode(encoding))
    assert (design.to_json(), design.names) == ([[cell, "1"]], (name, "x"))


def test_a_named_encoding_is_used(read, notes):
    assert read("Długość\n1".encode("cp1250"), encoding="cp1250").names == ("Długość",)
    assert not notes


@pytest.mark.parametrize("form", ["x\n{}", "[[{}]]", "X := [[{}]];"])
def test_digits_never_pass_through_a_float(read, form):
    digits = "0." + "123456789" * 9
    assert read(form.format(digits)).points() == [[Fraction(digits)]]
