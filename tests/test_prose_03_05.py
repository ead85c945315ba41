"""What lessons 3 to 5 say about their results."""

import numpy as np
import pytest
from support import best, failed, prose

import fishlib as fl

HELD = {"MSY": 21_000}


def test_lesson_3_to_2013(lecture_redfish, hake_fit):
    text, fit = prose(3), fl.spm.fit(lecture_redfish, 0.5)
    catch = lecture_redfish.catch
    assert round(catch.loc[1960:1985].mean(), -3) == 21_000 and catch[1987] > 3 * 21_000
    assert round(best(fit)["sigma"] / best(hake_fit)["sigma"]) == 5
    spread = fit.by_index["residual SD"]
    assert (spread.idxmin(), spread.idxmax()) == ("CPUE", "3N_SPNH")
    assert "'CPUE' follow" in fit.checks.loc["independent residuals", "message"]
    assert f"about {round(best(fit)['MSY'], -2):,.0f} t" in text
    high, low, from_K = (
        best(fl.spm.fit(lecture_redfish, b0, fixed={"MSY": msy}))["B/Bmsy"]
        for b0, msy in [(0.5, 23_000), (0.5, 21_000), (1, 21_000)]
    )
    assert (
        f"{high:.2f} at 23,000 t, {low:.2f} at 21,000 t" in text
        and f"status of {from_K:.2f}" in text
    )
    assert "b0 = 0.0100" in fl.spm.fit(lecture_redfish, None).checks.loc["within bounds", "message"]


def test_lesson_3_weights(lecture_redfish):
    plain, own = (best(fl.spm.fit(lecture_redfish, 0.5, sigma=s)) for s in ("common", "by_index"))
    assert round(own["K"] / plain["K"], 1) == 1.5 and own["MSY"] > 0.94 * plain["MSY"]


def test_lesson_3_to_2019(redfish):
    text = prose(3)
    free, held = (fl.spm.fit(redfish, 0.5, fixed=fixed, level=0.8) for fixed in ({}, HELD))
    assert f"at {best(free)['B/Bmsy']:.1f} times" in text
    assert np.ptp(np.log(free.series["biomass"].loc[2015:])) < 0.03
    passed = free.acceptance()["passed"]
    assert passed["retrospective"] and not passed["hindcast"]
    assert (free.residuals.loc[2018:].mean() < -0.3).sum() == 3
    boots = [fit.bootstrap(999, seed=1, bias_corrected=True) for fit in (free, held)]
    tables = [boot.risk_table([13_000, 22_000], seed=1) for boot in boots]
    assert "is {:,.0f} t or {:,.0f} t".format(*(round(t.largest_catch, -2) for t in tables)) in text
    assert all(table.estimates.loc[13_000, "meets the plan"] for table in tables)
    assert list(tables[1].estimates.loc[22_000].iloc[:3] < [0.1, 0.5, 0.3]) == [True, True, False]
    assert boots[0].estimates.loc["B/Bmsy", "lower"] > boots[1].estimates.loc["B/Bmsy", "upper"]
    fox = best(fl.spm.fit(redfish, 0.5, model="fox"))
    assert f"{round(fox['MSY'], -2):,.0f} t, against {round(best(free)['MSY'], -2):,.0f} t" in text


def test_lesson_4_process_error(hake, redfish):
    text = prose(4)
    assert best(fl.spm.state_space(hake))["sigma_process"] == pytest.approx(0.01)
    fits = [fl.spm.state_space(hake, fixed={"sigma_process": sd}) for sd in (0.01, 0.05, 0.1, 0.15)]
    assert f"from {best(fits[0])['B/Bmsy']:.2f} to {best(fits[-1])['B/Bmsy']:.2f}" in text
    assert np.ptp([fit.log_likelihood for fit in fits]) < 1.92
    assert fits[-1].residuals.abs().max().max() < 0.01
    assert all(fit.series.loc[1988, "biomass"] > 1.3 * fit.series["biomass"].min() for fit in fits)
    high = [best(fl.spm.state_space(hake, 2, fixed={"sigma_process": sd})) for sd in (0.01, 0.15)]
    assert "give {:.2f} to {:.2f}".format(*(row["B/Bmsy"] for row in high)) in text
    noisy = fl.spm.state_space(redfish, 0.5)
    assert noisy.series["B/Bmsy"].max() > 3
    assert failed(noisy) == ["identifiable"] and f"gives {best(noisy)['r']:.2f} with no" in text
    assert (noisy.series.loc[2016:2018, "process_error"] < 0).all()


def test_lesson_4_priors_and_drift(hake, albacore, albacore_fit, redfish):
    text = prose(4)
    tight = fl.spm.fit(albacore, priors={"r": fl.LogNormal(0.1, 0.1)})
    assert f"from {best(albacore_fit)['MSY']:.0f} to {best(tight)['MSY']:.0f} kt" in text
    assert "priors agree" in failed(tight)
    plain, prior = (
        fl.spm.fit(redfish, 0.5, priors=p) for p in ({}, {"r": fl.LogNormal(0.15, 0.4)})
    )
    assert f"from {best(plain)['r']:.2f} to {best(prior)['r']:.2f}" in text
    fits = [fl.spm.fit(hake, 2, drift=rate / 100) for rate in range(4)]
    none, one, two, three = map(best, fits)
    assert all(fit.passed for fit in fits) and f"{1.02**23 - 1:.0%} more efficient" in text
    assert f"from {none['B/Bmsy']:.2f} to {two['B/Bmsy']:.2f}" in text
    assert three["B/Bmsy"] < 1 < three["F/Fmsy"]
    assert f"{three['MSY']:.0f} to {one['MSY']:.0f} kt" in text
    assert fits[3].bootstrap(300, seed=1).project(catch=175, seed=1).risks()["met"].all()


def test_lesson_5(hake):
    def run(sigma, **policy):
        return best(
            fl.stochastic_msy.simulate(r=0.37, K=1000, sigma=sigma, n_sims=400, seed=1, **policy)
        )

    text = prose(5)
    calm, rough, light = run(0.1, F=0.185), run(0.2, F=0.185), run(0.2, F=0.148)
    losses = [1 - result["mean catch"] / 92.5 for result in (calm, rough)]
    assert np.allclose(losses, [0.03, 0.12], atol=0.006) and rough["collapse risk"] < 0.01
    assert f"only about {1 - light['mean catch'] / rough['mean catch']:.0%}" in text
    assert light["mean biomass"] > 1.2 * rough["mean biomass"]
    assert run(0.1, catch=92.5)["collapse risk"] > 0.9
    assert round(run(0.1, catch=74)["collapse risk"], 2) == 0.05
    assert round(run(0.2, catch=74)["collapse risk"], 1) == 0.8
    assert run(0.1, catch=89.7)["collapse risk"] > 0.5
    fit = fl.spm.state_space(hake, fixed={"sigma_process": 0.1})
    ours, plain, _ = fl.stochastic_msy.reference_points(fit).estimates.loc["MSY"]
    assert (
        f"{ours:.0f} kt, which is {1 - ours / plain:.0%} below" in text
        and f"{plain:.0f} kt" in text
    )
