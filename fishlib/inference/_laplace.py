"""The Laplace approximation for a chain of hidden states, with exact gradients from CasADi."""

from collections.abc import Callable
from itertools import chain
from typing import Any

import casadi
import numpy as np
from scipy import linalg, optimize

from fishlib._typing import Array
from fishlib.inference._compiled import compiled

_HOPELESS = 1e8


def _bands(matrix: Any) -> tuple[list[Any], list[Any]]:
    """What lies above each element of the diagonal, and the diagonal."""
    size = matrix.shape[0]
    above = [casadi.SX(0), *(matrix[i - 1, i] for i in range(1, size))]
    return above, [matrix[i, i] for i in range(size)]


class Laplace:
    """The likelihood of parameters `theta`, with the states integrated out.

    `joint` takes symbolic columns of parameters and states, and gives their negative log density.
    Each state may be tied only to its neighbours. `guess` gives rough states for any `theta`.

    The approximation divides by the curvature at the most likely states. Where a second likely path
    branches off from them, that curvature vanishes, and the likelihood has a false, infinite peak.
    `errors` avoids that. It gives the standardised errors whose squares make up `joint`, and the
    curvature is then that of the linearised model (Gauss–Newton), which cannot vanish.
    """

    def __init__(
        self,
        joint: Callable[[Any, Any], Any],
        size: int,
        length: int,
        guess: Callable[[Array], Array],
        errors: Callable[[Any, Any], Any] | None = None,
    ) -> None:
        theta, states = casadi.SX.sym("theta", size), casadi.SX.sym("states", length)
        density = joint(theta, states)
        curvature, slope = casadi.hessian(density, states)
        bands = casadi.densify(casadi.vertcat(*chain(*_bands(curvature))))
        if errors is not None:
            slopes = casadi.jacobian(errors(theta, states), states)
            curvature = casadi.mtimes(slopes.T, slopes)
        pivot, log_determinant = casadi.SX(1), casadi.SX(0)
        for beside, on in zip(*_bands(curvature), strict=True):
            pivot = on - beside**2 / pivot
            log_determinant += casadi.log(pivot)
        marginal = density + log_determinant / 2 - length / 2 * np.log(2 * np.pi)
        outer = [marginal, casadi.gradient(marginal, theta), casadi.gradient(marginal, states)]
        self._inner = compiled([theta, states], [density, slope, bands])
        self._outer = compiled([theta, states], [*outer, casadi.jacobian(slope, theta)])
        self._size, self._length, self._guess = size, length, guess
        self._recent: Array | None = None

    def states(self, theta: Array) -> tuple[Array, Array] | None:
        """The most likely states and the bands of their precision; None if the search fails."""
        for start in (self._recent, self._guess(theta)):
            if start is not None and (found := self._newton(theta, start)) is not None:
                self._recent = found[0]
                return found
        return None

    def objective(self, theta: Array) -> tuple[float, Array]:
        """The negative log likelihood, and its gradient."""
        found = self.states(theta)
        if found is None:
            return _HOPELESS, np.zeros(self._size)
        value, by_theta, by_states, cross = self._outer(theta, found[0])
        return float(value[0]), by_theta + by_states @ self._response(found[1], cross)

    def minimise(
        self, start: Array, lower: Array, upper: Array, keep: Array | None = None
    ) -> tuple[Array, float]:
        """The best parameters and their objective. ``keep @ theta`` stays as it is at the start."""
        self._recent = None
        best = np.clip(start, lower, upper)
        held = [] if keep is None else [optimize.LinearConstraint(keep, keep @ best, keep @ best)]
        # Searching within a box that moves keeps the first, blind step from losing the states.
        for _ in range(12):
            box = np.maximum(lower, best - 1), np.minimum(upper, best + 1)
            result = optimize.minimize(
                self.objective,
                best,
                jac=True,
                method="SLSQP",
                bounds=optimize.Bounds(*box),
                constraints=held,
                options={"ftol": 1e-6 if held else 1e-10, "maxiter": 200},
            )
            moved, best = np.abs(result.x - best).max(), result.x
            if moved < 0.99:
                break
        return best, self.objective(best)[0]

    def hessian(self, theta: Array) -> Array:
        steps = 1e-5 * np.eye(self._size)
        rows = np.array(
            [self.objective(theta + h)[1] - self.objective(theta - h)[1] for h in steps]
        )
        return (rows + rows.T) / 4e-5

    def joint_normal(self, theta: Array, covariance: Array) -> tuple[Array, Array]:
        """Mean and covariance of the parameters and then the states, given that of `theta`."""
        states, bands = self.states(theta) or (None, None)
        if states is None or bands is None:
            raise linalg.LinAlgError("The states have no optimum.")
        spread = np.vstack(
            [np.eye(self._size), self._response(bands, self._outer(theta, states)[3])]
        )
        total = spread @ covariance @ spread.T
        total[self._size :, self._size :] += linalg.solveh_banded(bands, np.eye(self._length))
        return np.r_[theta, states], total

    def _response(self, bands: Array, cross: Array) -> Array:
        """How the most likely states move with the parameters."""
        return -linalg.solveh_banded(bands, cross.reshape(self._size, -1).T, check_finite=False)

    def _newton(self, theta: Array, states: Array) -> tuple[Array, Array] | None:
        value, slope, bands = self._inner(theta, states)
        damping = 0.0
        for _ in range(200):
            shaped = bands.reshape(2, -1)
            *_, step, failed = linalg.lapack.dptsv(shaped[1] + damping, shaped[0, 1:], -slope)
            if failed:
                damping = max(10 * damping, 1.0)
                continue
            size = np.abs(step).max()
            if damping == 0 and size < 1e-9:
                return states, shaped
            step /= max(1, size)
            trial = self._inner(theta, states + step)
            if trial[0][0] <= value[0] + 1e-10:
                states, (value, slope, bands) = states + step, trial
                damping = damping / 10 if damping > 1 else 0.0
            else:
                damping = max(10 * damping, 1.0)
        return None
