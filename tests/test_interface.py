"""The public names. A release may add to them, and may never take one away."""

import inspect

import pytest

import imspe_sym as im

SIGNATURES = {
    "Design": "rows names",
    "Model": "theta kernel trend nugget domain lengthscale allow_outside",
    "evaluate": "design model delta digits",
    "mspe": "design model at delta digits",
    "predict": "x y model at delta digits",
    "compare": "designs model delta digits",
    "estimate": "points model delta gradient",
    "enclose": "points model",
    "expand": "design model order digits remainder",
    "closed_form": "design model power named",
    "lambdify": "symbols expression",
    "verify_cancellation": "design model digits",
    "optimize": "model n dim method start fixed starts seed digits max_time",
    "lower_bound": "model n dim",
    "runs_needed": "model target dim search",
    "prove_local": "design model fixed digits",
    "prove_global": "design model ranges tol above max_time max_boxes",
    "prove_optimal": "design model tol max_time max_boxes",
    "sample": "model n count against seed certify digits",
    "phases": "theta1 theta2 n model per_decade starts seed digits",
    "search_twins": "n dim theta model starts seed digits",
    "reproduce_paper": "out quick",
    "plan": "domain n runs responses names seed kernel lengthscale nugget",
    "fit": "x y domain kernel trend nugget allow_outside progress gradients",
    "emulate": "x y domain gradients noise_sd log allow_outside response max_time progress",
    "read_emulator": "path",
    "Kriging": "kernel trend nugget domain log averaged",
    "read_design": "path columns header decimal delimiter encoding sheet free_names factors",
    "write_design": "path design new_rows",
}
OTHERS = "Ball ImspeError ImspeNotice InputError LimitError UndecidedError Verdict delta plots"
RESULTS = """
    BestFound Census CertifiedFunction Emulator Enclosure Estimate Expansion Fit Formulas
    GlobalProof LocalProof OptimalProof PhaseDiagram Plan Report RunCount SearchFailed
    SearchInterrupted Standing Twin TwinDirections TwinSearch Verification
"""


def test_the_names_are_these_and_all_load():
    assert set(im.__all__) == {*SIGNATURES, *OTHERS.split(), *RESULTS.split(), "__version__"}
    assert all(getattr(im, name) is not None for name in im.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_and_order(name):
    kept = SIGNATURES[name].split()
    assert list(inspect.signature(getattr(im, name)).parameters)[: len(kept)] == kept


def test_errors():
    assert issubclass(im.LimitError, im.InputError)
    assert {im.ImspeError, ValueError} <= set(im.InputError.__mro__)
    assert issubclass(im.UndecidedError, im.ImspeError)
    assert issubclass(im.SearchFailed, im.UndecidedError)
    assert issubclass(im.SearchInterrupted, KeyboardInterrupt)
