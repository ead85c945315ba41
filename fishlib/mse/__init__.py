"""Testing management procedures in a closed loop (Rademeyer & Butterworth 2017)."""

from fishlib.mse._evaluation import Evaluation
from fishlib.mse._flounder import flounder_models
from fishlib.mse._halibut import halibut_illustration
from fishlib.mse._hockey_stick import HockeyStick
from fishlib.mse._ices import MsyRule, RbRule
from fishlib.mse._operating_model import OperatingModel
from fishlib.mse._procedures import (
    ConstantCatch,
    IndexSlope,
    Quotas,
    TargetRule,
    batched,
    published_procedures,
)
from fishlib.mse._run import run
from fishlib.mse._seen import Seen, SeenBatch
from fishlib.mse._tuning import Tuning, tune, tunings

__all__ = [
    "ConstantCatch",
    "Evaluation",
    "HockeyStick",
    "IndexSlope",
    "MsyRule",
    "OperatingModel",
    "Quotas",
    "RbRule",
    "Seen",
    "SeenBatch",
    "TargetRule",
    "Tuning",
    "batched",
    "flounder_models",
    "halibut_illustration",
    "published_procedures",
    "run",
    "tune",
    "tunings",
]
