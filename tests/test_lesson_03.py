"""What lesson 3 says about its results."""

import numpy as np
from support import best, prose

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
