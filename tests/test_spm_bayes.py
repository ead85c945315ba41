import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from support import failed

import fishlib as fl
from fishlib.inference._mcmc import diagnose


def test_meyer_and_millars_albacore_matches_jags(albacore):
    posterior = fl.spm.bayes(albacore, seed=1, **fl.spm.meyer_millar())
    table = posterior.estimates
    table.loc["P"] = table.loc["B/Bmsy"] / 2
    medians = {
        "K": 264,
        "r": 0.297,
        "MSY": 19.6,
        "P": 0.326,
        "sigma_process": 0.051,
        "sigma": 0.107,
    }
    assert_allclose(table.loc[list(medians), "estimate"], list(medians.values()), rtol=0.04)
    intervals = [[179, 416], [0.150, 0.489], [14.3, 23.7], [0.257, 0.414]]
    assert_allclose(table.loc[["K", "r", "MSY", "P"], ["lower", "upper"]], intervals, rtol=0.08)
    assert "converged" not in failed(posterior)
    assert (posterior.draws["MSY"] < 18).mean() == pytest.approx(0.25, abs=0.04)  # lesson 4
    for kind in ("priors", "trace", "process", "overview", "residuals"):
        assert posterior.plot(kind).axes[0].has_data()
    assert posterior.risk_table(seed=1).checks.loc["plan", "message"]


def test_a_short_chain_is_reported_and_repeatable(hake):
    first, again = (fl.spm.bayes(hake, steps=100, seed=2) for _ in range(2))
    assert "converged" in failed(first) and first.draws.equals(again.draws)
    assert "r ~ LogNormal(0.3, 1)" in repr(first)


def test_effective_sample_size_of_a_known_process():
    noise = np.random.default_rng(1).normal(size=(5000, 8))
    chains = signal.lfilter([1], [1, -0.8], noise, axis=0)
    effective, rhat = diagnose(chains)
    assert effective == pytest.approx(chains.size * 0.2 / 1.8, rel=0.1) and rhat < 1.01
    effective, rhat = diagnose(chains + np.arange(8))
    assert effective < 100 and rhat > 1.2


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        (fl.LogNormal(2, 0.5), stats.lognorm(0.5, scale=2)),
        (fl.InverseGamma(3, 2), stats.invgamma(3, scale=2)),
    ],
)
def test_prior_densities(prior, reference):
    x = np.array([0.3, 1, 4])
    assert_allclose(np.exp(prior.log_density(np.log(x))) / x, reference.pdf(x))
