"""What lesson 16 says of its stocks."""

import pytest
from app_support import page
from support import best

import fishlib as fl
from fishlib.course import capstone, check
from fishlib.course.capstone._cases import _case_for
from fishlib.course.capstone._reference import (
    closed_loop,
    index_rule,
    index_tac,
    largest_catch,
    risks,
)
from fishlib.course.sliders.lesson_16 import tune_the_rule


@pytest.fixture(scope="module", params=["Your Name", "Another Name"])
def fit(request):
    return _case_for(request.param, True).analysis.fit


def test_the_worked_examples():
    assert largest_catch([100, 200, 300], [0, 0.2, 0.6], 0.3) == pytest.approx(225)
    assert (index_tac(1000, 3, 4, 800), index_tac(1000, 3, 4, 1000)) == (750, 800)
    clipped = check("16.tac", lambda c, i, i0, tac: sorted([0.8 * tac, c * i / i0, 1.2 * tac])[1])
    assert clipped.status == "right"


def test_a_higher_M_makes_the_stock_look_larger_and_safer(fit):
    ratio = best(fit.refit(M=fit.settings["M"] + 0.2)) / best(fit)
    assert ratio["SSB_end"] > 1 and ratio["B/Bmsy"] > 1 > ratio["F/Fmsy"]


def test_the_limit_on_F_comes_first_and_feedback_softens_poor_recruitment(fit):
    tuned = risks("procedure", fit).largest
    rules = {"rule": index_rule(tuned), "constant": fl.mse.ConstantCatch(tuned)}
    usual = closed_loop(fit, rules).loc["rule"]
    assert usual["P(F > Fmsy)"] == pytest.approx(0.3, abs=0.04) and usual["P(SSB < Blim)"] < 0.1
    model = fl.mse.OperatingModel.from_fit(fit).changed(recruitment=0.65)
    poor = fl.mse.run({"poor": model}, rules, years=20, seed=1).estimates.loc["poor"]
    assert poor.loc["rule", "mean catch"] < usual["mean catch"]
    assert poor.loc["rule", "P(SSB < Blim)"] <= poor.loc["constant", "P(SSB < Blim)"]


def test_the_sliders_code_gives_what_it_shows(fit):
    assessed = fl.mse.OperatingModel.from_fit(fit)
    app = tune_the_rule(index_tac, assessed)
    app.controls["recruitment"].value = 0.65
    names = {"fl": fl, "assessed": assessed, "index_tac": index_tac}
    exec(app.code, names)
    shown = app.result.estimates["mean catch"].item()
    assert names["result"].estimates["mean catch"].item() == pytest.approx(shown)
    assert "limit 30%" in page(app) and "no C* can undo" not in page(app)


def test_the_slider_says_when_no_rule_could_meet_the_limit():
    unmended = fl.scaa.state_space(capstone.fishery_for("Your Name", ages=True).stock, M=0.2)
    assert unmended.estimates.loc["B/Bmsy", "estimate"] < 0.3
    assert "no C* can undo" in page(
        tune_the_rule(index_tac, fl.mse.OperatingModel.from_fit(unmended))
    )
