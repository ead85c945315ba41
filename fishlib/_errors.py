"""The errors that fishlib raises on purpose."""


class DataError(ValueError):
    """The data cannot be used. The message says where, why and what to do."""


class FitError(RuntimeError):
    """The data are valid, but the model as set up has no answer for them."""
