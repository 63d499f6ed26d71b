"""Messages about files give only advice that their reader can follow."""

import io
import pickle

import pytest
from openpyxl import Workbook

import imspe_sym as im
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.points import read_points
from imspe_sym.problem import limits
from imspe_sym.problem.errors import NotANumberError, TooManyRowsError
from imspe_sym.problem.spelling import spelling_flags


@pytest.mark.parametrize(
    ("text", "keyword", "flag"),
    [
        ("0,5\n0,25", "decimal='comma'", "--decimal comma"),
        ("0,1\n0.5,0.25", "header=True or header=False", "--header or --no-header"),
        ("1,0.5\n2,0.1\n3,0.7", "columns=[1, 2] to keep", "--columns 1,2 to keep"),
    ],
)
def test_python_is_told_a_keyword_and_a_command_a_flag(read, saved, imspe, text, keyword, flag):
    with pytest.raises(im.InputError) as caught:
        read(text)
    assert keyword in str(caught.value)
    assert "--" not in str(caught.value).partition(".txt")[2]
    assert flag in imspe("eval", saved(text), "--theta", 1).err


def two_sheets():
    book, data = Workbook(), io.BytesIO()
    for sheet in book.active, book.create_sheet():
        sheet.append([0.5, 0.25])
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "ending"),
    [
        (
            "a,b\n",
            "The list of points is empty below the header. Give at least one point, one a row.",
        ),
        ("p,,q\n0,1,2\n3,4,5\n", "no name in the header. Name it."),
        ("p,q\n0,1\n3,4,note\n", "Give every point one value for each factor."),
        (two_sheets(), "Save the one with the points as a file of its own."),
    ],
    ids=["empty", "unnamed", "ragged", "sheets"],
)
def test_a_list_is_not_offered_the_options_of_the_run_sheet(saved, notes, content, ending):
    with spelling_flags(), pytest.raises(im.InputError) as caught:
        read_points(saved(content), ("a", "b"), ReadOptions())
    assert str(caught.value).endswith(ending)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x1\n0\n0.5**\n", NotANumberError),
        ("x1\n0\n0.5x\n", NotANumberError),
        ("0\n" * (limits.POINTS + 1), TooManyRowsError),
        ("0\n" * 60_000, TooManyRowsError),
    ],
    ids=["syntax", "name", "rows", "lines"],
)
def test_an_error_keeps_its_type_and_its_place_when_pickled(read, text, kind):
    with pytest.raises(kind, match=r"design\.txt: ") as caught:
        read(text)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (type(caught.value), str(caught.value))
