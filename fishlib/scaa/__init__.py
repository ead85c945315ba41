"""Statistical catch-at-age assessment (Rademeyer & Butterworth)."""

from fishlib.scaa import model
from fishlib.scaa._cases import Cases, cases
from fishlib.scaa._profile import Profile
from fishlib.scaa._sweep import Sweep
from fishlib.scaa._weighting import Comparison, compare_weightings, reweight
from fishlib.scaa.fit import Fit, fit

__all__ = [
    "Cases",
    "Comparison",
    "Fit",
    "Profile",
    "Sweep",
    "cases",
    "compare_weightings",
    "fit",
    "model",
    "reweight",
]
