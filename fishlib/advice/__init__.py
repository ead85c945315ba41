"""From a fit to next year's catch: a table of options, and the ICES (2022) rules."""

from fishlib.advice._options import CatchOptions, catch_options
from fishlib.advice._rules import msy_rule, rb_rule

__all__ = ["CatchOptions", "catch_options", "msy_rule", "rb_rule"]
