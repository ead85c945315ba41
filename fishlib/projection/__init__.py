"""Age-based stochastic projections, and the rebuilding of a stock (NEFSC 2002)."""

from fishlib.projection._future import Future
from fishlib.projection._results import Projection, Rebuilding
from fishlib.projection._setup import future
from fishlib.projection._start import reconstruct

__all__ = ["Future", "Projection", "Rebuilding", "future", "reconstruct"]
