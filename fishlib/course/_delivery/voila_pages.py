"""What the course changes in Voila's pages, so that they come sooner and never stay blank."""

import re
from pathlib import Path
from typing import Any

import jinja2
from voila.exporter import VoilaExporter
from voila.tornado.handler import TornadoVoilaHandler

_ICONS = re.compile(r'<link rel="stylesheet" href="https://[^>]*fontawesome[^>]*>')
# A page needs some ninety scripts, and Voila stays blank for good if the network drops one of them.
_FETCH_AGAIN = """<script>
addEventListener('error', event => {
  const failed = event.target;
  if (!(failed instanceof HTMLScriptElement) || failed.tries == 3) return;
  event.stopImmediatePropagation();
  const {src, onload, onerror, tries = 0} = failed, again = document.createElement('script');
  document.head.append(Object.assign(again, {src, onload, onerror, tries: tries + 1}));
}, true)
</script>"""
# While it turns, the browser draws sixty frames a second. The words under it show the progress.
_SPINNER = "<style>.spinner { animation: none !important }</style>"
_NO_MATHJAX = (
    "data:text/javascript,MathJax={Hub:{Config(){},Configured(){},Queue(){},"
    "Register:{StartupHook(){}}}}//"
)


class PageHandler(TornadoVoilaHandler):
    _has_head = False

    async def prepare(self, **options: Any) -> None:
        await super().prepare(**options)
        # Reading the token sets its cookie, without which a closing page cannot stop its kernel.
        _ = self.xsrf_token

    def write(self, chunk: Any) -> None:
        if isinstance(chunk, str):
            # A browser waits for a stylesheet before it shows anything, and no page uses these icons.
            chunk = _ICONS.sub("", chunk)
            if not self._has_head and "</head>" in chunk:
                self._has_head = True
                chunk = chunk.replace("</head>", f"{_FETCH_AGAIN}{_SPINNER}</head>", 1)
        super().write(chunk)


class _Templates(jinja2.BytecodeCache):
    def __init__(self) -> None:
        self._compiled: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Any) -> None:
        bucket.bytecode_from_string(self._compiled.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Any) -> None:
        self._compiled[bucket.key] = bucket.bytecode_to_string()


class Exporter(VoilaExporter):
    """Voila's own compiles its templates again for each page, which is half of the server's work."""

    _templates = _Templates()

    def _create_environment(self) -> jinja2.Environment:
        environment = super()._create_environment()
        environment.bytecode_cache = self._templates
        return environment


def without_idle_mathjax(page: dict[str, Any], notebook_path: str, **server: Any) -> dict[str, Any]:
    """MathJax is slow to load, so an app with no equations gets an empty one instead."""
    path = Path(server["settings"]["contents_manager"].root_dir, notebook_path or "")
    if path.parent.name == "notebooks" and path.is_file() and b"$" not in path.read_bytes():
        return page | {"fullMathjaxUrl": _NO_MATHJAX, "mathjaxConfig": ""}
    return page
