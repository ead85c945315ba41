"""Finding the best fit without being told where to start."""

import lmfit
import numpy as np

from fishlib._errors import FitError
from fishlib._text import number
from fishlib._typing import Array
from fishlib.inference._derivatives import jacobian
from fishlib.inference._least_squares import Solution
from fishlib.spm._problem import Problem

_STARTS = 10


def search(problem: Problem) -> Solution:
    """The optima reached from starting points spread over the whole range of r."""
    found = problem.solve(_starts(problem))
    run_out = problem.runs_out(found.parameters[found.sum_of_squares.argmin()])
    # A fit may press against the last catch. Running out sooner means that nothing was feasible.
    if problem.catch[run_out.argmax() + 1 :].any() and run_out.any():
        held = ", ".join(
            f"{k} = {number(v, 3)}" for k, v in problem.parameters.fixed.items() if k != "n"
        )
        raise FitError(
            f"{problem.stock.name}: within the bounds{' and with ' + held if held else ''}, the "
            f"stock runs out in {problem.observations.years[run_out.argmax()]}, before the catches "
            "do. Allow a larger K or another r."
        )
    return found


def finish(problem: Problem, start: Array) -> tuple[Array, lmfit.minimizer.MinimizerResult]:
    """Let lmfit complete the fit from `start`."""
    parameters = lmfit.Parameters()
    for name, value, low, high in zip(problem.parameters.free, start, *problem.bounds, strict=True):
        # lmfit's names must be identifiers, which the name of an index need not be.
        label = f"q{problem.q_names.index(name) + 1}" if name in problem.q_names else name
        parameters.add(f"log_{label}", value=value, min=low, max=high)

    def theta_of(current: lmfit.Parameters) -> Array:
        return np.array([parameter.value for parameter in current.values()])

    # lmfit takes roots of a covariance that may be singular; the checks report that case.
    with np.errstate(invalid="ignore", divide="ignore"):
        result = lmfit.minimize(
            lambda current: problem.residuals(theta_of(current)),
            parameters,
            method="least_squares",
            jac=lambda current: jacobian(problem.residuals, theta_of(current)),
            max_nfev=200,
        )
    result.call_kws = {}  # it holds the functions above, which cannot be pickled
    return theta_of(result.params), result


def _starts(problem: Problem) -> Array:
    """For each of several values of r, the K that fits best.

    That K is often barely above the one at which the stock runs out, in a valley too narrow for a
    plain grid, so the grid closes in on its best point several times.
    """
    free = problem.dynamics
    lower, upper = problem.bounds
    if not free:
        return np.zeros((1, 0))
    inner = free.index("K") if "K" in free else 0
    outer = [column for column in range(len(free)) if column != inner]
    counts = [_STARTS, *[4] * (len(outer) - 1)]
    theta = np.zeros((int(np.prod(counts)), len(free)))
    if outer:
        axes = [_spread(lower[c], upper[c], n) for c, n in zip(outer, counts, strict=True)]
        theta[:, outer] = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(len(theta), -1)
        low, high = np.full(len(theta), lower[inner]), np.full(len(theta), upper[inner])
    else:
        edges = np.linspace(lower[inner], upper[inner], _STARTS + 1)
        low, high = edges[:-1], edges[1:]

    rows = np.arange(len(theta))
    for _ in range(4):
        grid = np.linspace(low, high, 20)
        trials = np.repeat(theta[None], len(grid), axis=0)
        trials[..., inner] = grid
        squares = (problem.best_q(trials)[1] ** 2).sum(-1)
        best = squares.argmin(0)
        theta = trials[best, rows]
        low, high = (grid[np.clip(best + side, 0, len(grid) - 1), rows] for side in (-1, 1))
    choice = squares.min(0).reshape(_STARTS, -1).argmin(1)
    return theta.reshape(_STARTS, -1, len(free))[np.arange(_STARTS), choice]


def _spread(low: float, high: float, count: int) -> Array:
    """Log values across a range, closer together in its upper part, where most stocks lie."""
    return low + (high - low) * np.sqrt((np.arange(count) + 0.3) / count)
