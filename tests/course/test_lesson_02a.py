"""Lesson 2a's exercises and slider, and what it says about its results."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import best, cells_of, failed, prose

import fishlib as fl
from fishlib.course import check
from fishlib.course._answers.lesson_02a import likelihood_interval, negative_log_likelihood
from fishlib.course.sliders.lesson_02a import choose_sigma
from fishlib.spm.model import biomass

TEXT = prose("2a").replace("−", "-")


@pytest.fixture(scope="module")
def lesson(hake):
    """The names that the lesson's cells of fits define."""
    names = {"np": np, "pd": pd, "fl": fl, "optimize": optimize, "stats": stats, "hake": hake}
    names |= {"catch": hake.catch.to_numpy(), "index": hake.indices["cpue"].to_numpy()}
    names |= {"biomass": biomass, "negative_log_likelihood": negative_log_likelihood}
    for cell in cells_of("2a"):
        if cell.source.startswith(("def fit_with", "free =", "fits =", "def gain_", "# fmt")):
            exec(cell.source.partition("ax = ")[0], names)
    return names


def test_other_right_answers_pass():
    def by_scipy(index, predicted, sigma):
        return -stats.norm.logpdf(np.log(index), np.log(predicted), sigma).sum()

    def by_product(index, predicted, sigma):
        errors = [math.log(fitted / seen) for seen, fitted in zip(index, predicted, strict=True)]
        return -math.log(math.prod(stats.norm.pdf(e, scale=sigma) for e in errors))

    def by_loop(values, nll, cutoff):
        inside = [v for v, score in zip(values, nll, strict=True) if score - min(nll) < cutoff]
        return [inside[0], inside[-1]]

    assert check("2a.nll", by_scipy).status == check("2a.nll", by_product).status == "right"
    assert check("2a.interval", by_loop).status == "right"


def test_scipys_lognormal_is_told_how_it_differs():
    def of_the_index(index, predicted, sigma):
        return -stats.lognorm.logpdf(index, sigma, scale=predicted).sum()

    assert "density of the index itself" in check("2a.nll", of_the_index).message


def test_the_worked_examples():
    for seen in (12, 9):
        e, term = np.log(seen / 10), negative_log_likelihood([seen], [10], 0.2)
        row = f"| {e:.3f} | {e**2 / 0.08:.3f} | {term:.3f} | {stats.norm.pdf(e, 0, 0.2):.3f} |"
        assert row in TEXT
    assert f"= {negative_log_likelihood([1], [1], 0.2):.3f}$" in TEXT
    assert f"answer, {negative_log_likelihood([12, 9], [10, 10], 0.2):.3f}." in TEXT
    assert likelihood_interval([1, 2, 3, 4, 5], [14, 11, 10, 11.5, 12], 1.92) == (2, 4)
    assert f"**{stats.chi2.ppf(0.95, 1) / 2:.2f}**" in TEXT


def test_the_slider(hake_2K, lesson):
    app, curves = choose_sigma(negative_log_likelihood), {}
    for b0, sigma in [(1, 0.05), (1, 0.4), (2, 0.05), (2, 0.4), (1, 0.1), (2, 0.1)]:
        app.set(b0=b0, sigma=sigma)
        curves[b0] = app.result.estimates["NLL"]
        assert f"{curves[b0][sigma]:.2f}".replace("-", "−") in app._numbers.value
    assert f"about {curves[1].idxmin()} for $b_0 = 1$, and {curves[2].idxmin()} for" in TEXT
    assert curves[2].min() == pytest.approx(-hake_2K.log_likelihood, abs=0.01)
    lead = curves[1] - curves[2]
    assert lead.min() > 0 and f"by {lead[0.1]:.1f} at" in TEXT and f"only {lead[0.3]:.1f}" in TEXT
    for fit in (lesson["unfished"], hake_2K):
        assert f"was {fit.sum_of_squares:.3f}" in TEXT


def test_maximum_likelihood_meets_least_squares(lesson):
    yours, fit = lesson["yours"], lesson["unfished"]
    expected = [*best(fit)[["r", "K", "q[cpue]"]], np.sqrt(fit.sum_of_squares / 24)]
    assert np.exp(yours.x) == pytest.approx(expected, rel=1e-4)
    assert yours.fun == pytest.approx(-fit.log_likelihood)
    assert rf"({yours.fun:.2f}) + 2 \times 4 = {fit.aic:.1f}$" in TEXT


def test_the_interval(hake, lesson):
    free, values = lesson["free"], np.arange(1, 2.5, 0.04)
    nll = [lesson["fit_with"](b0).fun for b0 in values]
    assert nll == pytest.approx([-fl.spm.fit(hake, b0).log_likelihood for b0 in values])
    assert "about {:.1f} to {:.1f} times".format(*likelihood_interval(values, nll, 1.92)) in TEXT
    profile = free.profile("b0")
    cutoff = 12 * np.log(profile.threshold / free.sum_of_squares)
    assert f"cutoff of {cutoff:.2f}" in TEXT
    ends = profile.estimates.loc["b0", ["lower", "upper"]].to_list()
    assert likelihood_interval(values, nll, cutoff) == pytest.approx(ends, abs=0.02)


def test_the_curves(lesson):
    table = lesson["table"]
    _, schaefer, fox, flexible = (row for _, row in table.iterrows())
    assert table["AIC"].to_list() == pytest.approx(list(2 * table["NLL"] + 2 * table["k"]))
    assert schaefer["above the lowest"] == 0 and flexible["NLL"] == table["NLL"].min()
    assert f"peak gains {schaefer['NLL'] - flexible['NLL']:.2f}" in TEXT
    assert f"is {fox['above the lowest']:.1f} behind" in TEXT and fox["MSY"] > schaefer["MSY"]


def test_the_evidence_rests_on_one_year(lesson):
    first, *others = lesson["gains"]
    assert f"gain was {lesson['gain']:.1f}" in TEXT and f"is only {first:.1f}" in TEXT
    assert min(others) > 7.5
    sizes = lesson["unfished"].residuals["cpue"].abs()
    assert sizes[1965] > 1.5 * sizes.drop(1965).max()
    fits = [lesson["unfished"], lesson["free"], lesson["ours"], fl.spm.fit(lesson["one_index"])]
    assert all(261 < best(fit)["MSY"] < 265 for fit in fits)


def test_the_open_problem(lesson):
    ours, his, both = lesson["ours"], lesson["his"], lesson["both"]
    assert (100 * both["cpue"] / both.loc[1980, "cpue"]).round().to_list() == lesson["yearbook"]
    gain = lesson["gain_from_b0"](lesson["two_indices"])
    assert f"from {lesson['gains'][0]:.1f} to {gain:.1f}" in TEXT and ours.aic - his.aic > 40
    assert f"for {his.residuals.count().sum()} values and ours is for {len(both)}" in TEXT
    assert failed(ours) == failed(his) == ["starts agree"]
    r, b0 = best(ours)[["r", "b0"]]
    twin = fl.spm.fit(lesson["one_index"], (1 + r) / r - b0)  # which gives the same stock in 1966
    assert twin.log_likelihood == pytest.approx(ours.log_likelihood)
    wide, narrow = (fit.estimates.loc["MSY"] for fit in (ours, his))
    assert narrow["estimate"] == pytest.approx(wide["estimate"], rel=0.001)
    share = (narrow["upper"] - narrow["lower"]) / (wide["upper"] - wide["lower"])
    assert share == pytest.approx(2 / 3, abs=0.02)
