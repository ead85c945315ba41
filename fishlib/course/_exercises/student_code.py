"""Running a function that a student wrote, which may do anything."""

import ctypes
import dis
import inspect
import re
import sysconfig
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

SECONDS = 20.0  # after which a function is taken never to end
_LIBRARIES = (
    str(Path(__file__).parents[2]),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)
_INERT = ("RESUME", "NOP", "LOAD_CONST", "LOAD_COMMON_CONSTANT", "POP_TOP", "RETURN_")
_ADVICE = {  # by what Python's message says
    "out of (bounds|range)": "With n values, the positions run from 0 to n − 1.",
    r"bitwise_xor|for \^": "In Python a power is written **, not ^.",
    "'list'|sequence by non-int|concatenate list": "For arithmetic, make a list into np.array(...).",
    "is not defined": "Check its spelling, and that the cells above have been run.",
    "truth value of an array": "An if, or max, takes single values. Try np.where or np.maximum.",
    "only .*arrays can be converted": "Use NumPy's function, such as np.log, on a whole array.",
    "'NoneType'": "A function that it calls returns nothing. Run the cell with that one's use(...).",
    "(float|int|64|ndarray)' object is not callable": "To multiply a bracket, write * before it.",
    "broadcast|x and y to have same": "Two of your arrays differ in length. Print each.",
    "not exceed func output": "The objective should return every residual, and not their sum.",
    "NaN values detected": "See that the objective ends with return, and takes no log of a negative.",
}
_running = threading.local()


class OwnError(ValueError):
    """What went wrong in a student's function, as a sentence."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]  # IPython shows this in place of a traceback through the library


class TooSlowError(OwnError):
    pass


class _Overrun(BaseException):
    """Not an Exception, which the student's code might catch."""


class Own:
    """A student's `function`, which gets copies of its inputs and fails with a sentence.

    If there is a `stand_in`, that is what runs. `credit` says which it is.
    """

    def __init__(
        self, function: Any, stand_in: Callable[..., Any] | None = None, doubt: str = ""
    ) -> None:
        self.function = function
        self._runs = stand_in or function
        self.__name__ = name = getattr(self._runs, "__name__", "function").strip("_<>")
        self.__doc__ = self._runs.__doc__
        self.credit = f"This runs {'the library’s' if stand_in else 'your'} {name}{doubt}."

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        try:
            with watched(self.__name__):
                result = self._runs(
                    *map(_copied, arguments), **{k: _copied(v) for k, v in named.items()}
                )
                result = list(result) if isinstance(result, Iterator) else result
        except OwnError:
            raise
        except (Exception, SystemExit) as error:
            raise OwnError(
                f"Your {self.__name__} stopped{_place(error)}, with {type(error).__name__}: "
                f"{str(error).strip().rstrip('.')}.{_advice(error)}"
            ) from None
        if result is None:
            raise OwnError(f"Your {self.__name__} returns nothing. Does it end with return?")
        return _plain(result)

    def __repr__(self) -> str:
        return self.credit


def own(function: Any) -> Own:
    return function if isinstance(function, Own) else Own(function)


def is_blank(function: object) -> bool:
    """Whether the body is still a docstring and three dots, or only raises NotImplementedError."""
    if not inspect.isfunction(function):
        return function is None or function is ...
    if function.__code__.co_names == ("NotImplementedError",):
        return True
    return all(
        step.opname.startswith(_INERT)
        and ("CONST" not in step.opname or step.argval in (None, ...))
        for step in dis.get_instructions(function)
    )


def _copied(value: Any) -> Any:
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame):
        return value.copy()
    return copy(value) if type(value) in (list, dict) else value


def _plain(result: Any) -> Any:
    """A list or a Series as an array, so that later cells work however it was written."""
    if isinstance(result, tuple):
        return tuple(map(_plain, result))
    if isinstance(result, list | pd.Series | pd.DataFrame):
        try:
            return np.array(result)
        except ValueError:  # parts of different lengths
            return tuple(map(_plain, result))
    if type(result).__module__ == "lmfit.parameter" and hasattr(result, "value"):
        return float(result.value)  # it does arithmetic like a number, but does not print like one
    return result


def _advice(error: BaseException) -> str:
    return next((f" {words}" for sign, words in _ADVICE.items() if re.search(sign, str(error))), "")


def _place(error: BaseException) -> str:
    """The last line of the student's that ran."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not frame.filename.startswith((*_LIBRARIES, "<frozen")):
            return f" at line {frame.lineno}" + f", `{frame.line}`" * bool(frame.line)
    return ""


@contextmanager
def watched(name: str) -> Iterator[None]:
    """Silence warnings, and end a loop that never would. The calls inside share this one watch."""
    if getattr(_running, "now", False):
        yield
        return
    thread = ctypes.c_ulong(threading.get_ident())
    stop = ctypes.pythonapi.PyThreadState_SetAsyncExc  # unlike an alarm, it works on Windows
    timer = threading.Timer(SECONDS, stop, (thread, ctypes.py_object(_Overrun)))
    timer.daemon = True
    try:
        _running.now = True
        timer.start()
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            yield
    except _Overrun as error:
        raise TooSlowError(
            f"Your {name} was still running after {SECONDS:g} seconds{_place(error)}. "
            "Does every loop come to an end?"
        ) from None
    finally:
        timer.cancel()
        _running.now = False
