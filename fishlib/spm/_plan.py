"""The limits that a management plan sets on risk."""

from collections.abc import Mapping
from dataclasses import dataclass

from fishlib._arguments import positive
from fishlib._typing import Array


@dataclass(frozen=True)
class Plan:
    """Three limits on risk. The defaults are those of the plan for 3LN redfish.

    Each risk is the share of draws in which the event happens in any year of the projection, and
    must be below its limit. `target_by` ends the second condition at the start of that year.
    """

    Blim: float = 0.3
    Blim_risk: float = 0.1
    target: float = 0.8
    target_risk: float = 0.5
    target_by: int | None = None
    overfishing_risk: float = 0.3

    def __post_init__(self) -> None:
        positive(self.Blim, "Blim")
        positive(self.target, "target")
        if not all(0 < risk <= 1 for risk in self._limits().values()):
            raise ValueError("A plan's risks are probabilities, above 0 and at most 1.")

    def _limits(self) -> dict[str, float]:
        return {
            "P(B < Blim)": self.Blim_risk,
            f"P(B < {self.target:g} Bmsy)": self.target_risk,
            "P(F > Fmsy)": self.overfishing_risk,
        }

    def _risks(self, paths: Mapping[str, Array], first: int) -> list[float]:
        # The first biomass is left out, because no choice of catch can change it.
        status = paths["B/Bmsy"][:, 1:]
        if self.target_by is not None and not first < self.target_by <= first + status.shape[1]:
            raise ValueError(f"target_by must lie in {first + 1}–{first + status.shape[1]}.")
        until = None if self.target_by is None else self.target_by - first
        events = [status < self.Blim, status[:, :until] < self.target, paths["F/Fmsy"] > 1 + 1e-9]
        return [float(event.any(axis=1).mean()) for event in events]
