"""What lesson 4 says about its results."""

import numpy as np
import pytest
from support import best, failed, prose

import fishlib as fl

HELD = {"MSY": 21_000}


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
