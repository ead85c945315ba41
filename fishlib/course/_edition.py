"""The course as an instructor hands it out: some of the lessons, with or without solutions."""

import json
import re
from collections.abc import Collection

_LINK = re.compile(r"\[([^\]]+)\]\((\d\d)_\w+\.ipynb\)")


def lesson_number(name: str) -> int | None:
    match = re.fullmatch(r"lessons/(\d\d)_\w+\.ipynb", name)
    return int(match[1]) if match else None


def edited(content: bytes, lessons: Collection[int] | None, solutions: bool) -> bytes:
    """A lesson with no link to one that is left out, and if so asked, with no solutions."""
    if lessons is None and solutions:
        return content

    def absent(link: re.Match[str]) -> bool:
        return lessons is not None and int(link[2]) not in {0, *lessons}

    def kept(line: str) -> bool:
        link = _LINK.search(line)
        return not (link and absent(link) and line.startswith(("| [", "**Next:**")))

    notebook = json.loads(content)
    notebook["cells"] = [
        c for c in notebook["cells"] if solutions or "solution" not in c["metadata"].get("tags", [])
    ]
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            lines = filter(kept, "".join(cell["source"]).splitlines(keepends=True))
            cell["source"] = [
                _LINK.sub(lambda link: link[1] if absent(link) else link[0], line) for line in lines
            ]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()
