"""Long files of points, read in batches. The parts are made small, so a short file has many."""

import io
import json
from types import SimpleNamespace

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.files import many_points
from imspe_sym.files.formats import parts
from imspe_sym.files.many_points import read_batches
from imspe_sym.files.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")

POINTS = np.random.default_rng(1).uniform(-5, 5, (300, 2)).round(5)
ROWS = [f"{a},{b}" for a, b in POINTS]
CSV = "\n".join(["T,P", *ROWS, ""])


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 512)
    monkeypatch.setattr(many_points, "PART_BYTES", 512)
    monkeypatch.setattr(many_points, "_ARRAY_CELLS", 128)


def read(path, factors=("T", "P"), **options):
    batches = list(read_batches(path, factors, ReadOptions(**options)))
    values = np.concatenate([batch.values for batch in batches])
    return values, "\n".join(batch.text for batch in batches).split("\n"), len(batches)


def lines(header, row):
    return "\n".join([header, *(row.format(i, a, b) for i, (a, b) in enumerate(POINTS)), ""])


def with_row(number, text):
    return "\n".join(["T,P", *ROWS[: number - 1], text, *ROWS[number:], ""])


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


FORMS = {
    "plain": CSV,
    "no header, no last line end": "\n".join(ROWS),
    "windows": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": CSV.replace("\n", "\r"),
    "utf-16": CSV.encode("utf-16"),
    "code page": lines("Größe,T,P", "für {},{},{}").encode("cp1252"),
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "tabs, other order": lines("P\tnote\tT", "{2}\tsome text\t{1}"),
    "spaces": lines("# T P", "  {1}   {2}"),
    "markdown": lines("| T | P |\n|---|---|", "| {1} | {2} |"),
    "R": lines('"","T","P"', '"{}",{},{}'),
    "notes over two lines": lines("T,note,P", '{1},"a,\n1,2,3",{2}'),
    "title and summary": "A study\n\n" + lines("case,T,P", "c{},{},{}") + "Mean,0.5,0.5\n",
    "a row commented out": lines("case,T,P", "{},{},{}").replace("\n150,", "\n# 7,1,2\n\n150,"),
    "unicode minus": CSV.replace("-", "−"),
    "npy": npy(POINTS),
    "npy by column": npy(np.asfortranarray(POINTS)),
    "npy of records": npy(np.rec.fromarrays(POINTS.T[::-1], names="P,T")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_points_as_typed(saved, form):
    values, texts, batches = read(saved(FORMS[form]))
    assert batches > 3
    assert (values == POINTS).all()
    assert texts == ROWS


@pytest.mark.parametrize("form", ["plain", "npy by column"])
def test_a_pipe(monkeypatch, form):
    content = FORMS[form]
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    pipe = SimpleNamespace(read=stream.read, seekable=lambda: False)
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=pipe))
    assert (read("-")[0] == POINTS).all()


def test_long_json_is_read_whole(saved):
    assert (read(saved(json.dumps(POINTS.tolist())))[0] == POINTS).all()


def test_only_delimited_text_may_pass_the_limit_on_a_file(saved, monkeypatch):
    monkeypatch.setattr("imspe_sym.problem.limits.FILE_BYTES", 2000)
    assert len(read(saved(CSV))[0]) == len(POINTS)
    with pytest.raises(im.LimitError, match="larger than the limit"):
        read(saved(json.dumps(POINTS.tolist())))


def test_exact_numbers_in_a_late_part(saved):
    values, texts, _ = read(saved(with_row(200, "-(1/3),1.50D+01")))
    assert (list(values[199]), texts[199]) == ([-1 / 3, 15], "-1/3,15")


def test_a_decimal_mark_that_shows_late_then_holds(saved):
    whole = "T;P\n" + "1;2\n" * 400
    assert read(saved(whole + "0.5;2\n" * 400))[0][-1, 0] == 0.5
    assert read(saved(whole + "0,5;2\n" * 400 + "1,250;2\n" * 400))[0][-1, 0] == 1.25
    with pytest.raises(im.InputError, match=r"line 802.*decimal comma"):
        read(saved(whole + "0,5;2\n" * 400 + "0.5;2\n" * 400))


@pytest.mark.parametrize("row", [3, 150, 299])
@pytest.mark.parametrize(
    "text", ["1,oops", "1,", "1,nan", "1,1e999", "1,1_0", "1", "1,2,3", "1,δ", "some,words"]
)
def test_a_bad_cell_is_refused_with_its_line(saved, row, text):
    with pytest.raises(im.InputError, match=rf"design.txt: Row {row}\b.*line {row + 1}\)"):
        read(saved(with_row(row, text)))


def test_a_bad_value_in_an_array_is_refused_with_its_row(saved):
    points = POINTS.copy()
    points[249, 1] = np.nan
    with pytest.raises(im.InputError, match="Row 250, column 2"):
        read(saved(npy(points)))
    with pytest.raises(im.InputError, match="cut short"):
        read(saved(npy(POINTS)[:-8]))


def test_columns_of_other_names_must_be_chosen(saved):
    path = saved(lines("a,b,c", "{},{},{}"))
    with pytest.raises(im.InputError, match="under the factor's name"):
        read(path)
    assert (read(path, columns="b,c")[0] == POINTS).all()
