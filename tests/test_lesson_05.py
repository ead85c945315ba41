"""What lesson 5 says about its results."""

import numpy as np
from support import best, prose

import fishlib as fl

HELD = {"MSY": 21_000}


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
