"""What lesson 2 says about its results."""

from scipy import stats
from support import best, failed, prose

import fishlib as fl
from fishlib.spm.model import biomass, production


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
