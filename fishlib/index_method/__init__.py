"""The index method: advice from catches and one survey, with no population model (NEFSC 2002)."""

from fishlib.index_method import model
from fishlib.index_method._advice import Projection, identity
from fishlib.index_method.fit import Fit, fit

__all__ = ["Fit", "Projection", "fit", "identity", "model"]
