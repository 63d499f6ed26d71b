"""A message names a flag on the command line, and a keyword in Python."""

import pytest

from imspe_sym.jobs.runner import running
from imspe_sym.problem.spelling import option, spelling_flags


@pytest.mark.parametrize(
    ("arguments", "keyword", "flag"),
    [
        (["max_time"], "max_time=", "--max-time"),
        (["noise"], "noise=", "--noise-column"),
        (["decimal", "comma"], "decimal='comma'", "--decimal comma"),
        (["allow_outside", True], "allow_outside=True", "--allow-outside"),
        (["header", False], "header=False", "--no-header"),
        (["jobs", 1], "jobs=1", "--jobs 1"),
        (["columns", [2, 3]], "columns=[2, 3]", "--columns 2,3"),
    ],
)
def test_each_reader_gets_what_they_would_type(arguments, keyword, flag):
    with spelling_flags():
        assert option(*arguments) == flag
    assert option(*arguments) == keyword


def test_a_worker_spells_as_its_caller_does():
    with spelling_flags(), running("spelling", {}, jobs=2) as runner:
        assert list(runner.map(option, [("one", ("domain",))], "Spelling")) == ["--domain"]
