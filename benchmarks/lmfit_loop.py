"""The bootstrap as one would first write it: a loop of lmfit fits.

It shares no code with fishlib, so the tests also use it as an independent answer.
"""

import lmfit
import numpy as np


def residuals(parameters, catch, log_index, b0):
    r, K = np.exp(parameters["log_r"].value), np.exp(parameters["log_K"].value)
    biomass = [b0 * K]
    for removed in catch[:-1]:
        now = biomass[-1]
        biomass.append(max(now + r * now * (1 - now / K) - removed, 1e-10))
    return log_index - parameters["log_q"].value - np.log(biomass)


def starting_at(r, K, q):
    return lmfit.create_params(log_r=np.log(r), log_K=np.log(K), log_q=np.log(q))


def refit_each(start, catch, log_indices, b0):
    """log r, log K and log q for each row of `log_indices`."""
    fits = (lmfit.minimize(residuals, start, args=(catch, row, b0)) for row in log_indices)
    return np.array([[parameter.value for parameter in fit.params.values()] for fit in fits])
