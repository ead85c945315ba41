"""Stock–recruit models, their reference points, and the choice between them (NEFSC 2002)."""

from fishlib.recruitment import model
from fishlib.recruitment._compare import Comparison, compare
from fishlib.recruitment._names import MODELS
from fishlib.recruitment._posterior import Posterior
from fishlib.recruitment._priors import priors
from fishlib.recruitment._surveys import hindcast, survey_S_max
from fishlib.recruitment.fit import Fit, fit

__all__ = [
    "MODELS",
    "Comparison",
    "Fit",
    "Posterior",
    "compare",
    "fit",
    "hindcast",
    "model",
    "priors",
    "survey_S_max",
]
