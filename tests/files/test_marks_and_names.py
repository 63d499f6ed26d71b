"""Comment marks inside rows, and names that look like something else."""

import csv

import pytest

import imspe_sym as im
from imspe_sym.cli.lists import listed
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.responses import runs_of
from imspe_sym.files.run_sheet import RunSheet
from tests.support import DATA

pytestmark = pytest.mark.usefixtures("notes")
TWO = im.Design([[0.5, 0.25], [0.75, 1.5]])
ROWS = "0.5,0.25\n0.75,1.5\n"


def parsed(text, **options):
    return RunSheet.parse("runs.csv", ReadOptions(free_names=False, **options), text.encode())


def responses(sheet):
    return [str(getattr(y, "value", y)) for y in runs_of(sheet).responses]


@pytest.mark.parametrize(
    ("name", "options", "names", "columns"),
    [
        ("hash-in-note.csv", {"response": "distance"}, ("speed", "angle"), (0, 1, 3)),
        ("hash-in-label.csv", {"response": "distance"}, ("speed", "angle"), (1, 2, 3)),
        ("hash-header.csv", {"columns": "p,q"}, ("p", "q"), (2, 3, 4)),
        ("hash-header.csv", {"columns": "3,4", "header": True}, ("p", "q"), (2, 3, 4)),
        ("comsol.csv", {"columns": "p,q"}, ("p (m)", "q (K)"), (0, 1, 2)),
        ("name-delta2.csv", {}, ("p", "delta2"), (0, 1, 2)),
        ("comma-names.csv", {"columns": '"k,left","k,right"'}, ("k,left", "k,right"), (0, 1, 2)),
    ],
)
def test_sheets_are_read_as_the_csv_module_reads_them(name, options, names, columns):
    text = (DATA / "awkward" / name).read_text()
    rows = list(csv.reader(text.splitlines()))[4 if name == "comsol.csv" else 1 :]
    sheet = parsed(text, **{"response": "y"} | options)
    assert sheet.design.names == names
    found = [[*x, y] for x, y in zip(sheet.design, responses(sheet), strict=True)]
    assert im.Design(found) == im.Design([[row[k] for k in columns] for row in rows])


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "note", ["job #12", "job # 12", "A #12", " #12 again", "12 #3", "see #1 and #2", "a // b"]
)
def test_a_mark_inside_a_note_cuts_nothing(note, delimiter):
    text = f"a,b,notes,y\n0.5,0.25,{note},7\n0.75,1.5,{note},8 # checked, twice\n"
    sheet = parsed(text.replace(",", delimiter), response="y", columns="a,b")
    assert (sheet.design, responses(sheet)) == (TWO, ["7", "8"])
    assert sheet.column("notes") == [note, note]


def test_a_mark_inside_the_last_cell_or_between_spaces_cuts_nothing():
    assert parsed("a,notes\n0.5,job #12\n0.75,ok\n").column("notes") == ["job #12", "ok"]
    assert responses(parsed("a job y\n0.5 #12 7\n0.75 none 8\n", response="y")) == ["7", "8"]


@pytest.mark.parametrize(
    ("row", "response"),
    [
        ("0.75,1.5,8 # was 3,4", "8"),
        ("0.75,1.5,8 #3,4", "8"),
        ("0.75,1.5 # was 3,4", "in progress"),
        ("0.75,1.5 #soon, perhaps", "in progress"),
        ("0.75,1.5, # soon", "in progress"),
        ("0.75,1.5,failed #mesh, again", "failed"),
        ("#1,2,3\n# 1,2,3\n//1,2,3\n#1st try,2,3\n0.75,1.5,8", "8"),
    ],
)
def test_comments_stay_comments(row, response):
    sheet = parsed(f"a,b,y\n0.5,0.25,7\n{row}\n", response="y")
    assert (sheet.design, responses(sheet)) == (TWO, ["7", response])


def test_a_comment_that_could_be_the_rest_of_its_row_gets_a_note(notes):
    assert (
        responses(parsed("a,notes,y\n0.5,ok,7\n0.75,A # 12,8\n", response="y"))[1] == "in progress"
    )
    assert "Line 3: '# 12,8' was skipped" in notes[0]


@pytest.mark.parametrize("labels", [("#1", "#2"), ("base", "#2"), ("//disk/a", "//disk/b")])
def test_a_label_may_start_with_a_mark(labels):
    sheet = parsed("case,a,b\n{},0.5,0.25\n{},0.75,1.5\n".format(*labels))
    assert sheet.design == TWO
    assert parsed(sheet.extended_to(im.Design([*TWO, [2, 3]])).decode()).design.n == 3


@pytest.mark.parametrize("label", ["#r2", "# r2", "//r2"])
def test_a_labelled_row_that_was_commented_out_is_skipped_with_a_note(label, notes):
    assert parsed(f"case,a,b\nr1,0.5,0.25\n{label},9,9\nr3,0.75,1.5\n").design == TWO
    assert any("Line 3" in note and "skipped" in note for note in notes)


@pytest.mark.parametrize("error", ["#N/D", "#¡VALOR!", "#ÜBERLAUF!"])
def test_a_spreadsheets_error_in_any_language_is_no_comment(error):
    with pytest.raises(im.InputError, match="Row 2, column 1"):
        parsed(f"a,b\n0.5,0.25\n{error},1\n0.75,1.5\n")


@pytest.mark.parametrize("header", [None, True])
@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("# of cells,b", ("# of cells", "b")),
        ("# a,b", ("a", "b")),
        ("My runs\n#cells,b", ("#cells", "b")),
        ("#cells,T\n-,degC", ("#cells", "T (degC)")),
        ("#old,names\nnew,ones", ("new", "ones")),
        ("% fat,b", ("% fat", "b")),
        ("% Model,plate.mph\n% Version,COMSOL\n% p (m),q (K)", ("p (m)", "q (K)")),
        ('My runs\n"% Model","plate"\n"% p","q"\nmm,degC', ("p (mm)", "q (degC)")),
        ("delta1,delta2", ("delta1", "delta2")),
        ("δ1,delta (-)", ("δ1", "delta (-)")),
        ("-dP,speed", ("-dP", "speed")),
        ("-dx,-dy", ("-dx", "-dy")),
        ("speed,x.1", ("speed", "x.1")),
    ],
)
def test_odd_names_keep_the_header(top, names, header):
    design = parsed(f"{top}\n{ROWS}", header=header).design
    assert (design, design.names) == (TWO, names)


@pytest.mark.parametrize("first", ["-a,b", "O.5,abc", "-dP,0.5", "-inf,abc", "delta2,0.5"])
def test_a_first_point_with_a_slip_is_no_header(first):
    with pytest.raises(im.InputError, match="Row 1, column 1"):
        parsed(f"{first}\n{ROWS}")


@pytest.mark.parametrize("name", ["#cells", "% fat", "-x", "2D", "300 K", "k,left", "f(a,b)"])
def test_any_name_can_be_chosen(name):
    cell = f'"{name}"' if "," in name else name
    text = f"{cell},b,y\n0.5,0.25,7\n0.75,1.5,8\n"
    assert parsed(text, columns=f'"{name}",b').design == TWO
    assert parsed(text, response="y").design == TWO
    assert responses(parsed(text, response=name)) == ["0.5", "0.75"]


def test_the_response_shows_which_line_holds_the_names():
    sheet = parsed("Inputs,,Results\n-dP,b,y（W）\n0.5,0.25,7\n0.75,1.5,8\n", response="y")
    assert (sheet.design, sheet.design.names) == (TWO, ("-dP", "b"))


@pytest.mark.parametrize("response", ["-y", "#y", "% y", "delta3", "y,z"])
def test_names_that_plan_writes_read_back(imspe, tmp_path, response):
    names = ("#a", "% b", "-c", "delta2", "k,left")
    path, typed = tmp_path / "runs.csv", '#a,% b,-c,delta2,"k,left"'
    quick = ["--kernel", "gaussian", "--lengthscale", "1", "--jobs", 1, "--domain", "0:1"]
    imspe(
        "plan", "--n", 2, "--dim", 5, *quick, "--names", typed, "--response", response, "-o", path
    )
    for columns in None, typed:
        design = parsed(path.read_text(), response=response, columns=columns).design
        assert (design.n, design.names) == (2, names)


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("", [""]),
        (" a ,,b,", ["a", "", "b", ""]),
        ('"a,b", "c ""d"""', ["a,b", 'c "d"']),
        ("T (K, inlet),P[1,2],(a,b", ["T (K, inlet)", "P[1,2]", "(a", "b"]),
        ('2" pipe,3" pipe,"A" grade', ['2" pipe', '3" pipe', '"A" grade']),
        ('"a,b"=0:1,c=1:2', ["a,b=0:1", "c=1:2"]),
    ],
)
def test_lists(text, items):
    assert listed(text) == items


def test_a_data_frame_as_r_prints_it():
    design = parsed((DATA / "awkward" / "r-data-frame.txt").read_text()).design
    assert design == im.Design([[0.21, 0.34], [0.72, 0.93], [0.95, 0.15], [0.4, 0.6]])
    assert design.names == ("flow", "temp")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("   flow temp\n7  0.50 0.25\n12 0.75 1.50\n", {}),
        ("flow temp\n1 0.5 0.25\n2 0.75 1.5\n", {"factors": 2}),
        ("flow temp\n1 0.5 0.25\n2 0.75 1.5\n", {"columns": "flow,temp"}),
        ("% Model: a\n% flow (l/s)   temp (K)\n0.5  0.25\n0.75  1.5\n", {}),
    ],
)
def test_other_headers_between_spaces(text, options):
    design = parsed(text, **options).design
    assert (design, [name.split()[0] for name in design.names]) == (TWO, ["flow", "temp"])


def test_a_title_that_is_one_word_short_stays_a_title():
    assert parsed("My design\n1 2 3\n2 3 1\n3 1 2\n").design.dim == 3


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("a,b,y\n0.5,0.25,7\n0.75,1.5,8\nabout ten,0.5,9\n", "a"),
        ("a,b,y\n0.5,0.25,7\n0.75,1.5,8\n\ntbd,,9\n", "a,b"),
        ("case,a,b,y\nr1,0.5,0.25,7\nr2,0.75,1.5,8\nlast run,36 km/h,0.5\n", None),
    ],
)
def test_a_last_row_with_one_bad_cell_is_refused(text, columns):
    with pytest.raises(im.InputError, match="Row 3"):
        parsed(text, response="y", columns=columns)
