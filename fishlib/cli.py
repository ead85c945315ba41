"""The ``fishlib`` command."""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from fishlib import __version__
from fishlib.course._copy import START_PAGE, copy_course

__all__ = ["main"]

_DEFAULT_FOLDER = "my-course"
# Options of the servers that take no value, so that a word after one of them is the folder.
_SWITCHES = {"--no-browser", "--allow-root", "--debug", "--show-margins", "-y"}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fishlib", description="A course in stock assessment.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, server, purpose, folder in [
        (
            "lab",
            "JupyterLab",
            "Copy the course to a folder, keeping any file you have changed, and open it.",
            f"where your copy is kept (default: {_DEFAULT_FOLDER})",
        ),
        (
            "apps",
            "Voila",
            "Serve the apps and lessons as web pages.",
            "a copy made by 'fishlib lab' (default: the course as installed)",
        ),
    ]:
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            epilog=f"Other options, such as --port 9000 and --no-browser, go to {server}.",
        )
        command.add_argument("folder", nargs="?", metavar="DIR", type=Path, help=folder)
    return parser


def _split(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Our arguments and the server's. argparse would take the 9000 of --port 9000 for DIR."""
    ours: list[str] = []
    theirs: list[str] = []
    value_due = False
    for argument in arguments:
        is_option = argument.startswith("-")
        if not ours or argument in ("-h", "--help") or not (is_option or value_due):
            ours.append(argument)
        else:
            theirs.append(argument)
        value_due = is_option and "=" not in argument and argument not in _SWITCHES
    return ours, theirs


def _unless_given(options: list[str], default: str, *names: str) -> list[str]:
    given = any(option.partition("=")[0] in names for option in options)
    return options if given else [default, *options]


def _lab(folder: Path, options: list[str]) -> None:
    report = copy_course(folder)
    print(f"Your copy of the course is in {folder}")
    for name in report.kept:
        print(f"Kept your version of {name}")
    sys.stdout.flush()
    options = _unless_given(options, "--ip=127.0.0.1", "--ip", "--ServerApp.ip")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in most containers
        options = _unless_given(options, "--allow-root", "--allow-root")

    from jupyterlab.labapp import LabApp

    LabApp.launch_instance(
        [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url=/lab/tree/{START_PAGE}", *options]
    )


def _apps(folder: Path | None, options: list[str]) -> None:
    from fishlib.course._voila import serve

    options = _unless_given(options, "--ip=127.0.0.1", "--ip", "--Voila.ip")
    if folder is None:
        # A fresh copy, so that nothing else in a checkout can be reached through the server.
        with tempfile.TemporaryDirectory(prefix="fishlib-") as scratch:
            copy_course(Path(scratch))
            serve(Path(scratch), options)
    elif (folder / START_PAGE).is_file():
        serve(folder, options)
    else:
        raise FileNotFoundError(f"{folder} has no {START_PAGE}. 'fishlib lab DIR' makes a copy.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    ours, options = _split(sys.argv[1:] if arguments is None else arguments)
    parsed = _parser().parse_args(ours)
    folder = parsed.folder and parsed.folder.expanduser().resolve()
    # Jupyter looks for itself on the PATH, and this environment may not have been activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    try:
        if parsed.command == "lab":
            _lab(folder or Path(_DEFAULT_FOLDER).resolve(), options)
        else:
            _apps(folder, options)
    except OSError as error:
        print(f"fishlib: {error}", file=sys.stderr)
        return 1
    return 0
