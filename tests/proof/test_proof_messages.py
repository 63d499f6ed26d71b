"""A proof's messages suit their reader, and its work does not depend on who that is."""

import pytest

import imspe_sym as im
from imspe_sym.problem.spelling import spelling_flags

PAIR, MODEL, RANGES = ["-a", "a"], im.Model(1), {"a": (0, 1)}


@pytest.mark.parametrize(
    ("arguments", "in_python", "on_command_line"),
    [
        ({"ranges": {}}, r"ranges=\{'a': \(0, 1\)\}", "--range a=0:1"),
        ({"max_time": -1}, "^max_time is", "^--max-time is"),
        ({"design": [0, 1]}, "use evaluate or prove_local", "use eval or prove local"),
    ],
)
def test_a_refusal_names_what_its_reader_can_type(arguments, in_python, on_command_line):
    arguments = {"design": PAIR, "model": MODEL, "ranges": RANGES, **arguments}
    with pytest.raises(im.InputError, match=in_python):
        im.prove_global(**arguments)
    with spelling_flags(), pytest.raises(im.InputError, match=on_command_line):
        im.prove_global(**arguments)


def test_a_far_design_gets_advice_for_its_reader():
    assert "optimize(model, start=design)" in im.prove_local([0.6, 0.9], MODEL).reason
    with spelling_flags():
        assert "imspe optimize --start" in im.prove_local([0.6, 0.9], MODEL).reason


def test_a_checkpoint_of_the_command_line_resumes_in_python(tmp_path):
    options = {"checkpoint": tmp_path / "run.jsonl", "jobs": 1}
    whole = im.prove_global(PAIR, MODEL, RANGES, jobs=1)
    with spelling_flags():
        cut = im.prove_global(PAIR, MODEL, RANGES, max_boxes=whole.boxes - 1, **options)
    assert cut.reason.endswith("Raise --max-boxes.")
    with pytest.warns(im.ImspeNotice, match="Resuming"):
        assert im.prove_global(PAIR, MODEL, RANGES, **options) == whole


def test_ctrl_c_in_the_family_prover_interrupts_the_proof_of_optimality():
    def progress(label, done, total):
        if "regions" in label:
            raise KeyboardInterrupt

    model = MODEL.replace(nugget="0.01")
    best = im.optimize(model, 2, starts=2).design
    proof = im.prove_optimal(best, model, progress=progress, jobs=1)
    assert (proof.verdict, proof.interrupted) == ("undecided", True)
