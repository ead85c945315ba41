"""What the data say of σR, the SD of log recruitment about its curve.

The fitted residuals are shrunk towards zero by their penalty, so their own SD is too small, and
minimising over σR would drive it to zero. They are integrated out instead. Near an optimum the
likelihood is normal, and the integral is exact: along each eigenvector of the residuals' covariance
the data give one estimate, whose variance is σR² plus that of its measurement.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from fishlib._typing import Array
from fishlib.inference._newton import NUDGE, Minimum
from fishlib.scaa._estimation.search import Problem
from fishlib.scaa._stepped import STEP

LOWEST, HIGHEST = 0.1, 2.0
SETTLED = 0.01  # in log σR
_GRID = np.geomspace(LOWEST, HIGHEST, 3001)
_LEAST_SHARE = 0.01  # the share of a direction that the data must set, for it to count
_ROUNDS = 12


class Evidence:
    """The marginal likelihood of σR, from one optimum at any σR."""

    def __init__(self, problem: Problem, best: Minimum) -> None:
        graph = problem.graph
        points, reports = problem.around(best)
        yearly = reports[:, graph.outputs.at["deviations"]]
        residuals = np.hstack([yearly, points[:, graph.parameters.at["initial"]]])
        slopes = np.zeros((len(best.theta), residuals.shape[1]))
        slopes[best.moving] = (residuals[1:] - residuals[0]) / STEP
        responses = np.nan_to_num(best.covariance @ slopes)
        variances, directions = np.linalg.eigh(np.nan_to_num(slopes.T @ responses))
        shares = 1 - variances / problem.sigma_R**2  # the share that the penalty leaves
        informed = shares > _LEAST_SHARE
        # Each year's residual includes the bias correction, σR²/2, which must move with σR.
        self._shifts = directions[: yearly.shape[1], informed].sum(axis=0) / 2
        values = (residuals[0] @ directions)[informed] / shares[informed]
        self._values = values - self._shifts * problem.sigma_R**2
        overstated = _overstated(problem, best, responses @ directions[:, informed])
        self._errors = ((variances * shares)[informed] - overstated).clip(0) / shares[informed] ** 2
        # Where the fit leans on the penalty, dividing by a share magnifies any fault in the model.
        # So each direction counts as it does in the fit's own sum of squares.
        self._weights = (shares[informed] * (1 + self._errors / problem.sigma_R**2)).clip(
            max=1
        ) ** 2
        self._deviances = self._deviance(_GRID)
        likeliest = float(_GRID[self._deviances.argmin()])
        self.estimate = likeliest if informed.any() else problem.sigma_R

    def _deviance(self, sigma_R: Array) -> Array:
        variances = sigma_R[:, None] ** 2 + self._errors
        values = self._values + self._shifts * sigma_R[:, None] ** 2
        return (np.log(variances) + values**2 / variances) @ self._weights

    def against(self, sigma_R: float) -> float:
        """The likelihood-ratio statistic, which is χ² on one degree of freedom at the true σR."""
        return max(float(self._deviance(np.array([sigma_R]))[0] - self._deviances.min()), 0)

    def interval(self, level: float) -> tuple[float, float]:
        """The values of σR that this statistic does not reject."""
        inside = _GRID[self._deviances <= self._deviances.min() + stats.chi2.ppf(level, 1)]
        return float(inside[0]), float(inside[-1])

    @property
    def log_se(self) -> float:
        lower, upper = self.interval(stats.chi2.cdf(1, 1))
        return float(np.log(upper / lower) / 2)


def _overstated(problem: Problem, best: Minimum, responses: Array) -> Array:
    """How much of the noise in each direction is due only to a weight on the ages below one.

    A term with weight w adds w times its curvature to the Hessian, but w² times it to the variance
    of the gradient (the sandwich formula). Without this, recruitment would pass for noise.
    """
    if problem.settings.compositions != "lognormal":
        return np.zeros(responses.shape[1])
    weights = np.array(list(problem.fleet_weights.values()))
    squared = problem.objective(weights=weights * weights.clip(max=1))
    gradient, curvatures = squared(best.theta)[1], np.zeros(responses.shape[1])
    for i, response in enumerate(responses.T):  # fewer gradients than a whole Hessian takes
        step = NUDGE / max(np.abs(response).max(), 1e-100)
        curvatures[i] = (squared(best.theta + step * response)[1] - gradient) @ response / step
    return np.nan_to_num((best.hessian @ responses * responses).sum(axis=0) - curvatures).clip(0)


def settle(problem: Problem, minima: list[Minimum]) -> tuple[Problem, list[Minimum]]:
    """Refit every optimum at the σR that the best, which is first, favours, until that stays put.

    A σR that the settings state is left as it is.
    """
    for _ in range(_ROUNDS if problem.settings.estimates_sigma_R else 0):
        estimate = Evidence(problem, minima[0]).estimate
        if abs(np.log(estimate / problem.sigma_R)) < SETTLED:
            break
        problem = problem.at(estimate)
        distinct = {round(end.value, 5): end for end in minima}
        moved = {key: problem.solve(end.theta, end.hessian) for key, end in distinct.items()}
        minima = sorted((moved[round(end.value, 5)] for end in minima), key=lambda end: end.value)
    return problem, minima


def shifted(problem: Problem, best: Minimum, sigma_R: float) -> tuple[Problem, Minimum]:
    """The optimum at a σR very near this one, by one Newton step, with no uncertainty."""
    nearby = problem.at(sigma_R)
    change = nearby.objective()(best.theta)[1] - best.gradient
    theta = best.theta - best.covariance @ change
    return nearby, replace(best, theta=theta, moving=np.zeros_like(best.moving))
