"""``Emulator.certify`` against plain mpmath, from nothing but the numbers in the saved file."""

import json
from functools import cache

import mpmath
import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.emulation.document import _checksum

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")

mp = mpmath.mp.clone()
mp.dps = 200
STEP = mp.mpf("1e-65")  # A slope is a central difference, so no derivative is typed here.

DOMAIN = [(0, 1), (1, 100)]
RUNS = [[0, 100], [1, 1], [0.8, 43], [0.8, 12], [0.55, 4], [0.7, 64], [0.3, 79], [0.15, 31]]
A, B = np.transpose(RUNS)
PRODUCT = -np.exp(3 * A) * B**0.5
GRADIENTS = np.c_[3 * PRODUCT, PRODUCT / (2 * B)]
GRADIENTS[4:] = GRADIENTS[3, 0] = np.nan
NOISE = [0, 0.1, 0.01, 0] * 2
TWINS = [["0.5+δ", "20+30*δ"], ["0.5-δ", "20-30*δ"]]
CASES = {
    "negative, gradients, log": {"y": PRODUCT, "gradients": GRADIENTS, "log": ["x2"]},
    "both signs, noise, log": {"y": np.exp(3 * A + B / 100) - 4, "noise_sd": NOISE, "log": ["x2"]},
    "twins": {"x": RUNS + TWINS, "y": [*np.exp(2 * A + B / 100), "3.32+7.6*δ", "3.32-7.6*δ"]},
}
POINTS = [["0.4", "50"], ["0", "1"], ["1", "100"], ["0.8", "43"], ["-0.7", "0.2"], ["2.5", "300"]]


def numbers(texts):
    return [mp.mpf(text) for text in texts]


def kernel(name, theta, h):
    if name == "gaussian":
        return mp.exp(-theta * h * h)
    if name == "exponential":
        return mp.exp(-theta * h)
    if name == "matern32":
        r = mp.sqrt(3 * theta) * h
        return (1 + r) * mp.exp(-r)
    assert name == "matern52"
    r = mp.sqrt(5 * theta) * h
    return (1 + r + r * r / 3) * mp.exp(-r)


def correlation_of(model, names):
    theta = numbers(model["theta"])
    shares, bends = numbers(model.get("share", [1, 1])), numbers(model.get("bend", [0, 0]))

    @cache
    def seen(k, x):
        ends = [*numbers(model["domain"][k]), x]
        low, high, x = map(mp.log10, ends) if names[k] in model.get("log", ()) else ends
        if not (b := bends[k]):
            return x
        u = (x - low) / (high - low)
        near = min(max(u, 0), 1)
        t = (mp.log(1 + b * near) + (u - near) * b / (1 + b * near)) / mp.log(1 + b)
        return low + t * (high - low)

    @cache
    def factor(k, x, y):
        plain = kernel(model["kernel"], theta[k], abs(seen(k, x) - seen(k, y)))
        return 1 - shares[k] + shares[k] * plain

    return lambda p, q: mp.fprod(
        factor(k, *sorted(x)) for k, x in enumerate(zip(p, q, strict=True))
    )


def transforms_of(power):
    """From a response to the latent scale, and back."""
    if not power:
        return (lambda y: y,) * 2
    centre, unit, p, reach = numbers(power[key] for key in ("centre", "unit", "exponent", "reach"))

    def box_cox(v):
        return (v**p - 1) / p if p else mp.log(v)

    def forward(y):
        return box_cox(1 + (y - centre) / unit)

    def back(z):
        if z > box_cox(reach):
            v = reach + (z - box_cox(reach)) / reach ** (p - 1)
        else:
            v = max(1 + p * z, 0) ** (1 / p) if p else mp.exp(z)
        return centre + unit * (v - 1)

    return forward, back


def medians(document, member, points):
    """Kriging with an unknown mean. An observation is a list of weighted points."""
    (response,), model = document["responses"], member["model"]
    runs, values = list(map(numbers, document["runs"])), numbers(response["values"])
    correlation = correlation_of(model, document["names"])
    forward, back = transforms_of(member["power"])
    observed, latent = [[(1, run)] for run in runs], list(map(forward, values))
    for slope in response["slopes"]:
        run, y, change = runs[slope["run"]], values[slope["run"]], mp.mpf(slope["value"])
        direction = numbers(slope["direction"].get(str(k), 0) for k in range(len(run)))
        moves = list(zip(run, direction, strict=True))
        observed.append([(s / STEP, [x + s * STEP * u for x, u in moves]) for s in (1, -1)])
        latent.append((forward(y + STEP * change) - forward(y - STEP * change)) / STEP)

    def covariance(first, second):
        return mp.fsum(v * w * correlation(p, q) for v, p in first for w, q in second)

    matrix = mp.matrix([[covariance(p, q) for q in observed] for p in observed])
    noise = numbers(model.get("noise", ()))
    for i in range(len(observed)):
        matrix[i, i] *= 1 + mp.mpf(model["nugget"]) + (noise[i] if i < len(noise) else 0)
    border = [int(i < len(runs)) for i in range(len(observed))]
    rows = [[one, *row] for one, row in zip(border, matrix.tolist(), strict=True)]
    mean, *weights = mp.lu_solve(mp.matrix([[0, *border], *rows]), [0, *latent])
    return [
        back(mean + mp.fdot(weights, [covariance(p, [(1, x)]) for p in observed])) for x in points
    ]


def predictions(document, points):
    (response,) = document["responses"]
    sign, weights = int(response["sign"]), numbers(m["weight"] for m in response["members"])
    found = [medians(document, m, list(map(numbers, points))) for m in response["members"]]
    return [
        mp.fdot(weights, [0 if sign * y < 0 else y for y in column]) / mp.fsum(weights)
        for column in zip(*found, strict=True)
    ]


@cache
def saved(case):
    return json.dumps(im.emulate(**({"x": RUNS, "domain": DOMAIN} | CASES[case])).to_json())


def assert_certified(document, folder):
    path = folder / "emulator.json"
    path.write_text(json.dumps(document), encoding="utf-8")
    emulator, truths = im.read_emulator(path), predictions(document, POINTS)
    for ball, truth in zip(emulator.certify(POINTS, digits=30), truths, strict=True):
        low, high = (mp.mpf(x.numerator) / x.denominator for x in (ball.lower, ball.upper))
        blur = abs(truth) * mp.mpf("1e-40")
        assert low - blur <= truth <= high + blur
        assert high - low <= abs(truth) * mp.mpf("1e-28")
    floats = emulator.predict(np.array(POINTS, float))
    assert floats == pytest.approx(np.array(truths, float), rel=1e-4)


@pytest.mark.parametrize("case", CASES)
def test_balls_hold_the_mean_of_the_medians_in_the_file(case, tmp_path):
    assert_certified(json.loads(saved(case)), tmp_path)


@pytest.mark.parametrize(
    ("name", "exponent"),
    [("gaussian", "2.5"), ("matern32", "0.5"), ("matern52", "-1.5"), ("gaussian", None)],
)
def test_a_member_with_every_feature_and_a_strong_power(name, exponent, tmp_path):
    """Outside the range, these medians are cut off at 0 or pass the power's reach."""
    document = json.loads(saved("negative, gradients, log"))
    (response,) = document["responses"]
    member = response["members"][0]
    member["model"] |= {
        "kernel": name,
        "theta": ["0.1", "0.05"],
        "share": ["0.3", "0.9"],
        "bend": ["-0.9", "20"],
        "nugget": "1e-5",
        "noise": ["0", "0.001"] * 4,
    }
    power = {"centre": "-20", "unit": "-20", "exponent": exponent, "spread": "9", "reach": "4.5"}
    response["members"] = [member | {"power": power if exponent else None}]
    document["checksum"] = _checksum(document)
    assert_certified(document, tmp_path)
