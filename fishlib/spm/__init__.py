"""Surplus production models: biomass, reference points and status from catches and an index."""

from fishlib.spm import model
from fishlib.spm._bootstrap import Bootstrap
from fishlib.spm._profile import Profile
from fishlib.spm._summary import Summary
from fishlib.spm._trial import Trial, trial
from fishlib.spm.fit import Fit, fit

__all__ = ["Bootstrap", "Fit", "Profile", "Summary", "Trial", "fit", "model", "trial"]
