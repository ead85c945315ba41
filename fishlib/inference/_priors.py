"""Prior distributions."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy import special

from fishlib._arguments import positive
from fishlib._math import exp
from fishlib._typing import Values


@dataclass(frozen=True, repr=False)
class LogNormal:
    """The log of the parameter is normal, about the log of `median` with standard deviation `sd`."""

    median: float
    sd: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "median", positive(self.median, "A prior's median"))
        object.__setattr__(self, "sd", positive(self.sd, "A prior's sd"))

    def __repr__(self) -> str:
        return f"fl.LogNormal({self.median!r}, {self.sd!r})"

    def __str__(self) -> str:
        return f"LogNormal({self.median:.4g}, {self.sd:.3g})"

    def log_density(self, log_value: Values) -> Values:
        """The log density of the log of the parameter."""
        z = (log_value - float(np.log(self.median))) / self.sd
        return -0.5 * z**2 - float(np.log(self.sd * np.sqrt(2 * np.pi)))


@dataclass(frozen=True, repr=False)
class InverseGamma:
    """1 ÷ parameter ** `power` is gamma. With ``power=2``, that is the precision of an SD."""

    shape: float
    rate: float
    power: float = 1.0

    def __post_init__(self) -> None:
        for name in ("shape", "rate", "power"):
            object.__setattr__(self, name, positive(getattr(self, name), f"A prior's {name}"))

    def __repr__(self) -> str:
        return f"fl.InverseGamma({self.shape!r}, {self.rate!r}, power={self.power!r})"

    def __str__(self) -> str:
        return f"InverseGamma({self.shape:.3g}, {self.rate:.3g}, power={self.power:g})"

    def log_density(self, log_value: Values) -> Values:
        """The log density of the log of the parameter."""
        log_gamma = float(np.log(self.rate)) - self.power * log_value
        constant = float(np.log(self.power) - special.gammaln(self.shape))
        return self.shape * log_gamma - exp(log_gamma) + constant


@dataclass(frozen=True, repr=False)
class Normal:
    """The quantity itself is normal. Stock–recruit models take their priors in this form."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        if not (isinstance(self.mean, Real) and np.isfinite(self.mean)):
            raise ValueError(f"A prior's mean must be a number, not {self.mean!r}.")
        object.__setattr__(self, "mean", float(self.mean))
        object.__setattr__(self, "sd", positive(self.sd, "A prior's sd"))

    def __repr__(self) -> str:
        return f"fl.Normal({self.mean!r}, {self.sd!r})"

    def __str__(self) -> str:
        return f"Normal({self.mean:.5g}, {self.sd:.4g})"

    def log_density(self, value: Values) -> Values:
        return -0.5 * ((value - self.mean) / self.sd) ** 2 - float(
            np.log(self.sd * np.sqrt(2 * np.pi))
        )


Prior = LogNormal | InverseGamma
