"""A search's messages name a keyword in Python, and a flag on the command line."""

from dataclasses import replace

import pytest

import imspe_sym as im
from imspe_sym.problem.display import as_text
from imspe_sym.problem.spelling import spelling_flags
from imspe_sym.search.result import Ending


@pytest.mark.parametrize(
    ("arguments", "in_python", "on_command_line"),
    [
        ({}, "with n=, fixed", "with --n, fixed"),
        ({"n": 1, "start": [0, 0.5]}, "Leave n out", "Leave --n out"),
        ({"n": 2, "over": [0, 1]}, "^over= has .* or candidates", "^--over has .* or --candidates"),
        ({"n": 3, "candidates": [0, 1]}, "^candidates: .* fewer candidates", "^--candidates: "),
        ({"n": 3, "step": 2}, "^step: .* points on the steps", "^--step: "),
        ({"n": 2, "step": 1, "method": "ccd"}, "^method='ccd' does", "^--method ccd does"),
    ],
)
def test_a_refusal_names_what_its_reader_typed(arguments, in_python, on_command_line):
    with pytest.raises(im.InputError, match=in_python):
        im.optimize(im.Model(1), **arguments)
    with spelling_flags(), pytest.raises(im.InputError, match=on_command_line):
        im.optimize(im.Model(1), **arguments)


@pytest.mark.parametrize("as_flags", [False, True])
def test_only_candidates_get_a_notice_when_a_constraint_removes_some(as_flags):
    model = im.Model(1, constraint="x1 <= 0.5")
    with spelling_flags(as_flags), pytest.warns(im.ImspeNotice, match="Left out 1 candidate"):
        im.optimize(model, 1, candidates=[0, 0.5, 1], starts=1)


def test_a_result_spells_its_advice_when_it_is_shown():
    found = replace(im.optimize(im.Model(1), 1, starts=1), ending=Ending.OUT_OF_TIME)
    assert "start= continues from it" in as_text(found)
    with spelling_flags():
        assert "--start continues from it" in as_text(found)
