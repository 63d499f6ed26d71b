"""Wherever a model and a design both have names, columns in another order are never misread."""

import pickle

import numpy as np
import pandas as pd
import pytest

import imspe_sym as im
from imspe_sym.fast import estimate as estimating

MODEL = im.Model([1, 3], names=["p", "q"])
FRAME = pd.DataFrame({"p": [-0.5, 0.5, 0.1], "q": [0.2, -0.3, 0.8]})
SWAPPED = FRAME[["q", "p"]]
CALLS = {
    "evaluate": im.evaluate,
    "estimate": im.estimate,
    "estimate a batch": lambda x, model: im.estimate([x, x], model),
    "enclose": im.enclose,
    "enclose a batch": lambda x, model: im.enclose([x, x], model),
    "compare": lambda x, model: im.compare([x], model),
    "mspe": lambda x, model: im.mspe(x, model, [0, 0]),
    "predict": lambda x, model: im.predict(x, [1, 2, 3], model, [0, 0]),
    "expand": im.expand,
    "closed_form": im.closed_form,
    "verify": im.verify_cancellation,
    "optimize": lambda x, model: im.optimize(model, 4, fixed=x),
    "sample": lambda x, model: im.sample(model, 3, 5, against=x),
    "prove_local": im.prove_local,
    "prove_optimal": im.prove_optimal,
    "prove_global": lambda x, model: im.prove_global(
        im.Design([["a", 0]], x.columns), model, {"a": (0, 1)}
    ),
    "plot_design": lambda x, model: im.plots.plot_design(x, model),
    "plot_variance": lambda x, model: im.plots.plot_variance(x, model),
}


@pytest.mark.parametrize("name", CALLS)
def test_columns_in_another_order_are_refused(name):
    with pytest.raises(im.InputError, match="The columns are 'q, p'"):
        CALLS[name](SWAPPED, MODEL)


@pytest.mark.parametrize("names", [["p", "q"], ["x1", "x2"]])
@pytest.mark.parametrize("domain", [None, (0, 1)])
def test_a_fitted_model_keeps_the_names_of_its_frame(names, domain):
    x = pd.DataFrame(np.random.default_rng(0).random((12, 2)).round(2), columns=names)
    y = np.sin(4 * x[names[0]]) + x[names[1]]
    fitted = im.fit(x, y, domain, kernel="matern52")
    (ball,) = im.predict(x, y, fitted.model, [[0.3, 0.6]], digits=12)
    assert float(ball) == pytest.approx(fitted.predict([[0.3, 0.6]])[0])
    stored = im.Model(**fitted.to_json()["model"])
    for model in fitted.model, stored, pickle.loads(pickle.dumps(fitted.model)):
        with pytest.raises(im.InputError, match="in the model's order"):
            im.predict(x[names[::-1]], y, model, [[0.3, 0.6]])


def test_the_models_of_searches_and_plans_keep_the_names_too():
    best = im.optimize(im.Model([1, 3]), 4, fixed=FRAME, starts=1, digits=6)
    planned = im.plan((-1, 1), 3, names=["p", "q"], kernel="matern52")
    assert best.model.names == planned.model.names == ("p", "q")


@pytest.mark.parametrize(
    "call",
    [
        lambda: im.estimate([FRAME, SWAPPED], im.Model([1, 3])),
        lambda: im.enclose([FRAME, SWAPPED], im.Model([1, 3])),
        lambda: im.prove_local(FRAME, im.Model([1, 3]), fixed=SWAPPED[:1]),
        lambda: im.plan((-1, 1), 5, runs=SWAPPED, names=["p", "q"]),
    ],
)
def test_two_orders_in_one_call_are_refused(call):
    with pytest.raises(im.InputError, match="one order"):
        call()


def test_numbered_columns_in_another_order_are_refused():
    with pytest.raises(im.InputError, match="The columns are 'x2, x1'"):
        im.evaluate(im.Design(FRAME, ["x2", "x1"]), MODEL)


def test_rows_with_names_count_as_a_frame():
    rows = [row for _, row in SWAPPED.iterrows()]
    for source in rows, list(SWAPPED.itertuples(index=False)):
        with pytest.raises(im.InputError, match="The columns are 'q, p'"):
            im.evaluate(source, MODEL)
    with pytest.raises(im.InputError, match="one order"):
        im.Design([FRAME.iloc[0], *rows[1:]])


def test_a_plan_matches_responses_by_their_labels_and_flags_a_far_one():
    runs = pd.DataFrame({"p": np.linspace(0, 1, 8)}, index=list("abcdefgh"))
    y = runs.p.round(2).where(runs.index != "c", -9999)
    with pytest.warns(im.ImspeNotice, match="-9999"):
        planned = im.plan((0, 1), 9, runs=runs, responses=y[::-1], kernel="matern52")
    assert [float(value) for value in planned.responses] == y.tolist()


def test_other_names_go_by_position_with_a_notice():
    with pytest.warns(im.ImspeNotice, match="matched by position"):
        value = im.evaluate(FRAME.rename(columns={"q": "z"}), MODEL)
    assert value == im.evaluate(FRAME.to_numpy(), im.Model([1, 3]))


def test_names_do_not_take_a_batch_off_the_machine_code(monkeypatch):
    monkeypatch.delattr(estimating, "estimate_exact_input")
    batch = np.random.default_rng(0).uniform(-1, 1, (5, 3, 2))
    assert (im.estimate(batch, MODEL).value == im.estimate(batch, im.Model([1, 3])).value).all()
    assert im.estimate(FRAME, MODEL).value == im.estimate(FRAME.to_numpy(), MODEL).value


def test_a_stored_model_with_a_name_that_cells_refuse_still_opens():
    with pytest.warns(im.ImspeNotice, match="read as a product"):
        model = im.Model("pi", constraint="Pi(1-q)<=1", names=["Pi", "q"])
    assert (model.theta, model.constraint) == (("pi",), ("Pi(1-q)<=1",))
    with pytest.raises(im.InputError, match="π is not supported"):
        im.closed_form([0], im.Model("pi"))


def test_a_pickle_holds_nothing_that_is_derived():
    model = im.Model(1, domain=(1, 2), log="x1")
    before = pickle.dumps(model)
    im.evaluate([1.5], model)
    assert pickle.dumps(model) == before
