"""Surplus production models: biomass, reference points and status from catches and an index."""

from fishlib.spm import model
from fishlib.spm._assessment import Assessment
from fishlib.spm._bayes import Posterior, bayes, meyer_millar
from fishlib.spm._bootstrap import Bootstrap
from fishlib.spm._plan import Plan
from fishlib.spm._profile import Profile
from fishlib.spm._projection import Projection, RiskTable
from fishlib.spm._state_space import StateSpaceFit, state_space
from fishlib.spm._summary import Summary
from fishlib.spm._trial import Trial, trial
from fishlib.spm.fit import Fit, fit

__all__ = [
    "Assessment",
    "Bootstrap",
    "Fit",
    "Plan",
    "Posterior",
    "Profile",
    "Projection",
    "RiskTable",
    "StateSpaceFit",
    "Summary",
    "Trial",
    "bayes",
    "fit",
    "meyer_millar",
    "model",
    "state_space",
    "trial",
]
