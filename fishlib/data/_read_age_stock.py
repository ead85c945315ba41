"""Reading an `AgeStock`."""

import os
from pathlib import Path
from typing import Any

from fishlib._errors import DataError
from fishlib.data._age_folder import read_tables
from fishlib.data._age_stock import AgeStock


def read_age_stock(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    **given: Any,
) -> AgeStock:
    """Read a folder of tables like that of the bundled winter flounder.

    Any argument of `AgeStock`, such as `M`, `spawning_time` or `name`, may be given, and overrides
    the files. Whatever had to be assumed is listed in the stock's `notes`.
    """
    path = Path(path).expanduser()
    if not path.is_dir():
        raise DataError(f"There is no folder {path.absolute()}.")
    files = {file.stem: file for file in sorted(path.iterdir()) if not file.name.startswith(".")}
    arguments = {"name": path.absolute().name, **read_tables(files, encoding, decimal), **given}
    for name, value in (("M", 0.2), ("spawning_time", 0.0)):
        if name not in arguments:
            arguments[name] = value
            arguments["notes"] = [*arguments["notes"], f"{name} is assumed to be {value:g}."]
    return AgeStock(**arguments)
