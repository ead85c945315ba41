"""What lessons 1 and 2 say about their results."""

from scipy import stats
from support import best, failed, prose

import fishlib as fl
from fishlib.spm.model import biomass, production


def test_lesson_1_on_the_data(hake):
    cpue = hake.indices["cpue"]
    assert 6000 < hake.catch.sum() < 7000
    assert 0.72 < 1 - cpue.min() / cpue.max() < 0.78
    assert (hake.catch.loc[1968:1979] > 300).mean() > 0.5 and hake.catch.loc[1980:].max() < 250
    assert round(cpue[1967] / cpue[1965], 1) == 0.5


def test_lesson_1_by_hand(hake):
    def best_trial(r):
        trials = (fl.spm.trial(hake, r, K) for K in range(2000, 5000, 100))
        return min(trials, key=lambda trial: trial.sum_of_squares)

    slow, fast = best_trial(0.2), best_trial(0.5)
    assert f"about {best(slow)['K']:.0f} kt in place of {best(fast)['K']:.0f} kt" in prose(1)
    rise = [
        i.loc[1988, "cpue"] / i.loc[1979, "cpue"] for i in (slow.fitted, hake.indices, fast.fitted)
    ]
    assert rise == sorted(rise)
    assert failed(fl.spm.trial(hake, 0.5, 2200)) == ["catches taken"]
    assert fl.spm.trial(hake, 0.37, 2820).sum_of_squares < 0.4


def test_lesson_1_fits(hake, hake_fit, hake_2K):
    one, two, low = best(hake_fit), best(hake_2K), best(fl.spm.fit(hake, b0=0.5))
    assert f"MSY is {one['MSY']:.0f} kt under one assumption and {two['MSY']:.0f} kt" in prose(1)
    assert low["B/Bmsy"] < 1 < one["B/Bmsy"] < two["B/Bmsy"] and low["sigma"] > 1.5 * one["sigma"]
    assert hake_fit.residuals["cpue"].abs().idxmax() == 1965
    assert hake_fit.residual_tests.loc["runs[cpue]", "statistic"] < 0
    b0 = fl.spm.fit(hake, b0="estimate").estimates.loc["b0"]
    assert f"from {b0['lower']:.2f} to {b0['upper']:.2f}" in prose(1)
    now = hake_2K.series.loc[1988, "biomass"]
    assert f"biomass, {production(now, two['r'], two['K']):.0f} kt" in prose(1)
    assert round(two["Fmsy"] * now, -1) == 350


def test_lesson_2_hake(hake, hake_fit, hake_2K):
    text = prose(2)
    relative = hake_2K.estimates["se"] / best(hake_2K)
    assert f"about {relative['r']:.0%} and $K$ to about {relative['K']:.0%}" in text
    assert relative["MSY"] < 0.03 and f"{stats.t.ppf(0.975, 21):.2f} here" in text
    boots = {b0: fl.spm.fit(hake, b0).bootstrap(999, seed=1) for b0 in (0.5, 1, 2)}
    assert f"our median is {boots[1].replicates['B/Bmsy'].median() / 0.4:.2f}" in text
    his = biomass(hake.catch.to_numpy(), 0.3706456, 2820.278)[-2] * 5 / 2820.278
    assert f"for that fit give {his:.2f}" in text
    truth = best(hake_fit)["B/Bmsy"]
    assert f"true ratio, {truth / 0.4:.2f}" in text
    crossed = hake_2K.bootstrap(999, seed=1, simulate_from=hake_fit)
    assert crossed.estimates.loc["B/Bmsy", "lower"] > truth
    assert [boot.probability_below(0.4) for boot in boots.values()] == [0, 0, 0]
    assert [round(boots[b0].probability_below(1.2), 1) for b0 in (1, 2)] == [0.6, 0]
    assert f"risk is {boots[0.5].probability_below(1.2):.0%}" in text
    assert f"percentile: {boots[2].replicates['MSY'].quantile(0.1):.0f} kt" in text
    for year in (1975, 1982):
        msy = fl.spm.fit(hake.between(None, year), 2).profile("MSY").estimates.loc["MSY"]
        assert f"{msy['lower']:.0f} to {msy['upper']:.0f} kt" in text
    assert failed(fl.spm.fit(hake.between(None, 1979), 2)) == ["identifiable", "contrast"]


def test_lesson_2_albacore(albacore, albacore_fit):
    text = prose(2)
    profile, boot = albacore_fit.profile(), albacore_fit.bootstrap(999, seed=1)
    slow, fast = (fl.spm.fit(albacore, fixed={"r": r}) for r in (0.15, 0.5))
    assert max(slow.sum_of_squares, fast.sum_of_squares) < profile.threshold
    assert f"{best(slow)['K'] / best(fast)['K']:.1f} times the size" in text
    results = [albacore_fit, profile, boot]
    assert [round(result.estimates.loc["MSY", "lower"]) for result in results] == [17, 15, 15]
    for result in results:
        assert result.estimates.loc["B/Bmsy", "upper"] < 1 < result.estimates.loc["F/Fmsy", "lower"]
    assert f"It is {profile.estimates.loc['Bmsy', 'upper']:.0f} kt" in text
    assert f"the same, {boot.probability_below(0.6):.2f}" in text
    r, K, msy = best(albacore_fit)[["r", "K", "MSY"]]
    after = biomass(albacore.catch.to_numpy(), r, K)[-1]
    assert f"only {production(after, r, K):.1f} kt" in text and f"MSY, {msy:.1f} kt" in text
    assert boot.probability_below(0.4) == 0
    grows = {}
    for catch in (12, 15):
        paths = boot.project(1, catch=catch, seed=1).trajectories()
        grows[catch] = (paths[1991] > paths[1990]).mean()
    assert f"grows in {grows[12]:.0%}" in text and round(grows[15], 1) == 0.5
