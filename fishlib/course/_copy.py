"""Copying the course out to a student's folder."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fishlib._paths import BUNDLED

START_PAGE = "lessons/00_start.ipynb"
_FOLDERS = ("lessons", "notebooks", "data")
# The SHA-256 of each file as it was copied, by path. It tells an old file from a changed one.
_RECORD = ".fishlib-course.json"


@dataclass(frozen=True)
class Report:
    written: list[str]
    kept: list[str]


def copy_course(folder: Path, source: Path = BUNDLED) -> Report:
    """Add missing files, and renew those untouched since they were copied. Keep all others."""
    report = Report([], [])
    if folder.resolve() == source.resolve():
        return report
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Name a folder for the course.")
    record = _read_record(folder / _RECORD)
    for name in _course_files(source):
        content, target = (source / name).read_bytes(), folder / name
        present = _digest(target.read_bytes()) if target.is_file() else None
        if present != _digest(content):
            untouched = present is not None and present == record.get(name)
            if target.is_symlink() or (target.exists() and not untouched):
                report.kept.append(name)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
            report.written.append(name)
        record[name] = _digest(content)
    (folder / _RECORD).write_text(json.dumps({"format": 1, "files": record}, indent=1), "utf-8")
    return report


def _course_files(source: Path) -> Iterator[str]:
    for top in _FOLDERS:
        for path in sorted((source / top).rglob("*")):
            relative = path.relative_to(source)
            if path.is_file() and not any(part.startswith((".", "__")) for part in relative.parts):
                yield relative.as_posix()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_record(path: Path) -> dict[str, str]:
    """Without a readable record, every file that differs counts as changed, which is safe."""
    try:
        return dict(json.loads(path.read_text("utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
