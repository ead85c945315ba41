"""What the methods share: optimisers, intervals, checks, and the form of a result."""

from fishlib.inference._result import Result

__all__ = ["Result"]
