"""Draws the pictures of concepts.md: ``python docs/images/concepts.py``."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import imspe_sym as im
from imspe_sym.plots.style import BLUE, GREY, INK, SKY, VERMILION
from imspe_sym.reference import general

HERE = Path(__file__).parent
X = np.linspace(0, 1, 201).round(3)


def panels(rows, columns, height):
    figure = Figure((6.4, height), layout="constrained")
    axes = figure.subplots(rows, columns, sharex=True, sharey=rows == 1, squeeze=False).ravel()
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def floats(balls):
    return np.array([float(ball) for ball in balls])


def prediction():
    def response(x):
        return np.sin(7 * x) + x

    runs, model = np.array([0.05, 0.2, 0.35, 0.9]), im.Model(lengthscale=0.2, domain=(0, 1))
    mean = floats(im.predict(runs, response(runs), model, X, digits=6))
    variance = floats(im.mspe(runs, model, X, digits=6))
    figure, (top, bottom) = panels(2, 1, 4.2)
    band = 1.96 * np.sqrt(variance)
    top.fill_between(X, mean - band, mean + band, color=SKY, alpha=0.35, lw=0, label="95% interval")
    top.plot(X, mean, color=BLUE, label="prediction")
    top.plot(X, response(X), "--", color=INK, lw=1, label="simulator")
    top.plot(runs, response(runs), "o", color=INK, label="runs")
    top.set_ylabel("response")
    top.legend(frameon=False, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
    bottom.fill_between(X, variance, color=SKY, alpha=0.35, lw=0)
    bottom.plot(X, variance, color=BLUE)
    bottom.axhline(imspe := float(im.evaluate(runs, model)), color=VERMILION, lw=1)
    bottom.text(0, imspe + 0.03, f"its mean: IMSPE = {imspe:.2f}", color=VERMILION)
    bottom.set(xlabel="factor", ylabel="MSPE", ylim=0)
    return figure


def lengthscales():
    figure, axes = panels(1, 2, 2.2)
    for ax, length in zip(axes, (0.05, 0.4), strict=True):
        correlations = np.exp(-(((X - X[:, None]) / length) ** 2) / 2)
        draws = np.random.default_rng(1).multivariate_normal(0 * X, correlations, 3, method="eigh")
        for draw, colour in zip(draws, (BLUE, VERMILION, GREY), strict=True):
            ax.plot(X, draw, color=colour, lw=1.2)
        ax.set_title(f"lengthscale {length}, θ = {0.5 / length**2:g}", fontsize="medium")
        ax.set_xlabel("factor")
    axes[0].set_ylabel("response")
    return figure


def twins():
    model = im.Model([0.128, 0.00016])
    design = im.Design([[-0.767117, 0], [0.767117, 0], [0, "δ"], [0, "-δ"]])
    deltas = [float(f"{delta:.3g}") for delta in np.logspace(-4.5, 0, 70)]
    plain = [general.imspe(general.context(15), design.points(d), model) for d in deltas]
    figure, (ax,) = panels(1, 1, 2.8)
    ax.semilogx(deltas, 1e5 * floats(plain), ".", color=VERMILION, label="the formula in 16 digits")
    balls = [im.evaluate(design, model, delta) for delta in deltas]
    ax.semilogx(deltas, 1e5 * floats(balls), color=BLUE, label="certified")
    ax.set(xlabel="δ: half the distance between the twins", ylabel="IMSPE × 10⁵", ylim=(6.5, 6.9))
    ax.legend(frameon=False, loc="upper right")
    return figure


if __name__ == "__main__":
    for draw in prediction, lengthscales, twins:
        draw().savefig(HERE / f"concept-{draw.__name__}.png", dpi=130)
