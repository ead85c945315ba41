"""What the lessons need beside the methods."""

from fishlib.course._check import Feedback, check

__all__ = ["Feedback", "check"]
