"""From a user's files to one answer."""

from fishlib.assessment._answer import Answer
from fishlib.assessment._assess import assess

__all__ = ["Answer", "assess"]
