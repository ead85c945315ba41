"""What the methods share: optimisers, priors, intervals, checks, and the form of a result."""

from fishlib.inference._peels import Hindcast, Retrospective
from fishlib.inference._priors import InverseGamma, LogNormal, Normal
from fishlib.inference._result import Result

__all__ = ["Hindcast", "InverseGamma", "LogNormal", "Normal", "Result", "Retrospective"]
