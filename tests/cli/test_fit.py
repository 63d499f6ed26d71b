"""``imspe fit``."""

import json
from pathlib import Path

import numpy as np
import pytest

import imspe_sym as im

FORMATS = Path(__file__).parent.parent / "data" / "formats"
X = np.random.default_rng(0).uniform([300, 1], [400, 5], (20, 2)).round(1)
Y = (np.sin(X[:, 0] / 30) * X[:, 1]).round(6)


@pytest.fixture
def sheet(saved):
    """With a decimal comma, units, notes, a run in progress and a failed one."""
    rows = [f"{t};{y};{p};ok" for (t, p), y in zip(X, Y, strict=True)]
    lines = ["T (K);$y^$;P (bar);notes", *rows, "350;;2;queued", "399;failed;5;no mesh"]
    return saved("\n".join(lines).replace(".", ","), "runs.csv")


def test_a_sheet_is_fitted_saved_and_drawn(imspe, sheet, tmp_path):
    model, picture = tmp_path / "model.json", tmp_path / "fit.svg"
    options = "--domain", "300:400,1:5", "-o", model, "--plot", picture, "--json"
    result = imspe("fit", sheet, "--response", "2", *options)
    fitted = im.fit(im.Design(X, ["T (K)", "P (bar)"]), Y, [(300, 400), (1, 5)])
    assert result.json == fitted.to_json() | {"response": "$y^$"}
    assert result.json == json.loads(model.read_text())
    assert "in progress: row 21" in result.err
    assert "failed: row 22" in result.err
    assert "$y^$, actual" in picture.read_text()


def test_a_stored_model_gives_the_box_the_kernel_and_the_order(imspe, sheet, saved):
    old = im.Model(1, kernel="matern32", trend="linear", nugget=1, domain=[(0, 6), (300, 400)])
    document = {"schema": 1, "model": old.to_json(), "names": ["P (bar)", "T (K)"]}
    options = "--response", 2, "--model", saved(json.dumps(document), "old.json")
    expected = im.fit(
        im.Design(X[:, ::-1], document["names"]), Y, old.domain, kernel="matern32", trend="linear"
    ).model
    assert imspe("fit", sheet, *options, "--json").json["model"] == expected.to_json()
    assert "cannot go with --trend" in imspe("fit", sheet, *options, "--trend", "none").err


def test_the_text_says_what_is_estimated_and_assumed(imspe, sheet):
    text = imspe("fit", sheet, "--response", "$y^$", "--kernel", "matern32").out
    assert all(part in text for part in ("is an estimate", "matern32", "T (K)", "the runs' box"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--response", "yield"], "--response"),
        (["--response", "notes", "--columns", "1,3"], "'ok' is not a number"),
        (["--response", "2", "--domain", "300:350,1:5"], "outside the domain"),
        (["--response", "2", "--plot", "fit.gif"], "PNG, SVG or PDF"),
        (["--response", "2", "-o", "runs.csv"], "would overwrite"),
    ],
)
def test_bad_input_loses_nothing(imspe, sheet, monkeypatch, options, message):
    monkeypatch.chdir(sheet.parent)
    before = sheet.read_bytes()
    result = imspe("fit", sheet, *options)
    assert (result.status, sheet.read_bytes()) == (2, before)
    assert message in result.err


def test_the_picture_shows_each_run_against_its_prediction():
    fitted = im.fit(X, Y)
    marks = [line for line in im.plots.plot_fit(fitted).lines if line.get_label().startswith("95%")]
    actual, predicted = np.vstack([line.get_xydata() for line in marks]).T
    assert sorted(actual) == pytest.approx(sorted(Y))
    assert np.mean((actual - predicted) ** 2) ** 0.5 == pytest.approx(fitted.loo_rmse)


def test_a_stored_fit_still_opens(imspe, saved):
    path, design = FORMATS / "fit-1.json", saved("T (K),P (bar),time (min)\n350,2,30")
    stored = json.loads(path.read_text())
    named = stored["model"] | {"names": stored["names"]}
    assert imspe("eval", design, "--model", path, "--json").json["model"] == named
    assert set(stored) <= {"response", *im.fit(X, Y).to_json()}


@pytest.mark.parametrize("is_old", [False, True])
def test_a_stored_model_with_other_runs_is_noted(imspe, saved, is_old):
    document = im.fit(X, Y, kernel="matern32").to_json()
    if is_old:
        del document["runs_digest"]
    options = "--response", 3, "--model", saved(json.dumps(document), "model.json")

    def notes(x, y):
        runs = saved("\n".join(f"{t},{p},{z}" for (t, p), z in zip(x, y, strict=True)), "runs.csv")
        result = imspe("predict", runs, *options, "--at", saved("350,2", "at.csv"), "--json")
        assert result.json.get("runs_digest") == document.get("runs_digest")
        return " ".join(result.json["notes"])

    assert "other runs" not in notes([*X[::-1], (350, 3)], [*Y[::-1], "failed"])
    assert "other runs" in notes(X[1:], Y[1:])
    changed = notes(X, [-9999, *Y[1:]])
    assert ("other runs" in changed) == (not is_old)
    assert "-9999 in row 1," in changed
