"""Each public name says what it takes and gives, and its example runs."""

import dataclasses
import doctest
import enum
import inspect
import re
import typing
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString

import imspe_sym as im

# Even a quick run of the paper takes half a minute, and tests/reproduction runs it.
NOT_RUN = {"reproduce_paper", "Report"}


def members_of(kind):
    """Our own methods and properties, each as its function."""
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        if isinstance(member, property):
            member = member.fget
        elif isinstance(member, cached_property):
            member = member.func
        elif isinstance(member, classmethod):
            member = member.__func__
        is_ours = inspect.isfunction(member) and member.__module__.startswith("imspe_sym")
        if is_ours and (name == "__call__" or not name.startswith("_")):
            yield name, member


def public():
    for module in im, im.plots:
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing):
                yield from ((f"{name}.{key}", member) for key, member in members_of(thing))
            if inspect.isclass(thing) or inspect.isfunction(thing):
                yield name, thing


PUBLIC = dict(public())
EXAMPLES = [name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")]


def listed(entries):
    """The description of each name in a section."""
    return {name: " ".join(x.desc) for x in entries for name in re.findall(r"\w+", x.name)}


def arguments_of(function):
    parameters = inspect.signature(function).parameters
    return {name: x for name, x in parameters.items() if name not in ("self", "cls")}


def keywords_of(function):
    """Those that ``**options: Unpack[...]`` takes, but for the private one."""
    hint = next(
        (x.annotation for x in arguments_of(function).values() if x.kind == x.VAR_KEYWORD), "0"
    )
    hint = eval(hint, function.__globals__) if isinstance(hint, str) else hint
    return {key for options in typing.get_args(hint) for key in options.__annotations__} - {
        "within"
    }


def faults(thing):
    """What a docstring lacks, and what it names that is gone."""
    if not thing.__doc__:
        yield "no docstring"
        return
    text = NumpyDocString(inspect.cleandoc(thing.__doc__))
    is_class = inspect.isclass(thing)
    if not is_class and "." in thing.__qualname__ and not arguments_of(thing):
        return  # For a property, or a method that takes nothing, a sentence says what it gives.
    if not any(line.startswith(">>>") for line in text["Examples"]):
        yield "no example"
    if (
        not is_class
        and not text["Returns"]
        and thing.__annotations__["return"] not in (None, "None")
    ):
        yield "no Returns"
    if not is_class and "." not in thing.__qualname__ and not text["Raises"]:
        yield "no Raises"
    if dataclasses.is_dataclass(thing):
        fields = {x.name for x in dataclasses.fields(thing) if not x.name.startswith("_")}
        yield from mismatches(fields, listed(text["Attributes"]))
    elif is_class and issubclass(thing, enum.Enum):
        yield from mismatches(set(thing.__members__), listed(text["Attributes"]))
    # A result is not made by its user, so its constructor goes unmentioned.
    if not is_class or thing in (im.Ball, im.Design, im.Kriging, im.Model):
        function = thing.__init__ if is_class else thing
        described = listed(text["Parameters"] + text["Other Parameters"])
        mentioned = set(re.findall(r"``(\w+)``", " ".join(described.values())))
        keywords = keywords_of(function) - (mentioned - described.keys())
        yield from mismatches({*arguments_of(function), *keywords}, described)
        for name, argument in arguments_of(function).items():
            if argument.annotation in (object, "object", typing.Any, "Any", argument.empty):
                yield f"{name} has no telling type"


def mismatches(names, described):
    yield from (f"{name} is missing" for name in sorted(names) if not described.get(name))
    yield from (f"{name} is stale" for name in sorted(described.keys() - names))


def failures_of(name, text):
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    return doctest.DocTestRunner(verbose=False).run(example).failed


def test_every_docstring_is_whole():
    assert {name: found for name, thing in PUBLIC.items() if (found := [*faults(thing)])} == {}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert ("+SKIP" in PUBLIC[name].__doc__) == (name in NOT_RUN)
    assert not failures_of(name, PUBLIC[name].__doc__)


@pytest.mark.parametrize(
    ("thing", "old", "new", "found"),
    [
        (im.evaluate, "digits : int", "places : int", ["digits is missing", "places is stale"]),
        (im.evaluate, "Returns\n-------", "Notes\n-----", ["no Returns"]),
        (im.evaluate, "Raises\n------", "Notes\n-----", ["no Raises"]),
        (im.evaluate, ">>>", "", ["no example"]),
        (im.sample, "``checkpoint``", "", ["checkpoint is missing"]),
        (im.Model, "step : ", "stride : ", ["step is missing", "stride is stale"]),
        (im.Twin, "power : int", "order : int", ["power is missing", "order is stale"]),
    ],
)
def test_a_damaged_docstring_is_caught(thing, old, new, found, monkeypatch):
    text = inspect.cleandoc(thing.__doc__)
    monkeypatch.setattr(thing, "__doc__", text.replace(old, new))
    assert list(faults(thing)) == found


def test_a_wrong_example_is_caught():
    assert failures_of("evaluate", im.evaluate.__doc__.replace("theta=1", "theta=2"))
