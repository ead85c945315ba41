"""What the sliders that run a student's functions share."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd

from fishlib._typing import Array
from fishlib.course._exercises.student_code import Own, OwnError, watched
from fishlib.drawing._picture import Panel, Picture
from fishlib.inference import Result
from fishlib.inference._checks import checks_table
from fishlib.ui._app import App
from fishlib.ui._controls import Controls
from fishlib.ui._view import Headline, View

StudentFunction = Callable[..., Any]


def sliders(
    controls: Controls, compute: Callable[..., View], height: float = 3.3, slow: str = ""
) -> App:
    """An app whose `compute` runs a student's functions, which may return anything."""

    def guarded(**values: Any) -> View:
        try:
            # A watch on each of hundreds of calls would cost more than they do.
            with nullcontext() if slow else watched("function"):
                return compute(**values)
        except OwnError:
            raise
        except (AssertionError, LookupError, TypeError, ValueError) as error:
            raise OwnError(
                "The slider cannot use what your function returns. Run the cell with its "
                f"check(...) for a hint. Python says: {error}"
            ) from None

    return App(controls, guarded, height=height, slow=slow)


def require(condition: object, function: Own, promise: str) -> None:
    """Stop the frame with a sentence, unless a student's `function` gave what it should."""
    if not condition:
        raise OwnError(f"Your {function.__name__} should give {promise}.")


def biomass_from(path: Own, catch: Array, *arguments: Any) -> Array:
    """The biomass that a student's `path` gives for its `arguments`, with a value for each catch."""
    biomass = np.asarray(path(*arguments), float)
    require(biomass.shape == catch.shape, path, "one biomass for each catch")
    return biomass


def view(
    *functions: Own,
    title: str,
    headlines: Sequence[Headline],
    panels: Sequence[Panel],
    table: pd.DataFrame,
    call: str,
    remark: str = "",
) -> View:
    """A frame that says whose `functions` made it. `table` is the download.

    `call` is the code that gives its main result, in the names of the lesson.
    """
    return View(
        result=Result(title, (), table, checks_table([])),
        headlines=headlines,
        picture=Picture.of(panels, title),
        code=f"# In a cell of this lesson:\nresult = {call}\n",
        tables=lambda: {"results": table},
        remark=" ".join([*(function.credit for function in functions), remark]).strip(),
        secret=True,  # there are no checks to show, and no estimates but the table
    )
