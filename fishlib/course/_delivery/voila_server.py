"""Voila, set up for the course."""

import json
from pathlib import Path
from typing import Any, ClassVar

from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.utils import url_path_join
from tornado.web import HTTPError, RedirectHandler
from tornado.websocket import WebSocketHandler
from traitlets.config import Config
from voila import notebook_renderer
from voila.app import Voila
from voila.static_file_handler import AllowListFileHandler
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from fishlib.course._delivery import forked_kernels, voila_pages
from fishlib.course._delivery.copy import START_PAGE

# Lessons show their code. An app hides its own, and leaves out the analysis beneath it.
_SETTINGS = Path(__file__).parents[1] / "voila.json"


class _FileHandler(JupyterHandler, AllowListFileHandler):
    """Voila's own gives the images in the course folder to anyone, token or none."""

    async def prepare(self, **options: Any) -> None:
        await super().prepare(**options)
        if not self.current_user:
            raise HTTPError(403)


class _Socket(VoilaKernelWebsocketHandler):
    """A browser whose first connection fails tries again in an older protocol, as behind some proxies.

    Voila's own reads a picture in that as if in the newer, and then the server hangs for everyone.
    """

    def write_message(self, message: Any, binary: bool = False) -> Any:
        sender = VoilaKernelWebsocketHandler if self.selected_subprotocol else WebSocketHandler
        return sender.write_message(self, message, binary)


_OWN_HANDLERS = {
    TornadoVoilaHandler: voila_pages.PageHandler,
    AllowListFileHandler: _FileHandler,
    VoilaKernelWebsocketHandler: _Socket,
}


class CourseVoila(Voila):
    """Opens on the start page, where Voila would list the files."""

    aliases: ClassVar[dict[str, str]] = {**Voila.aliases, "ip": "Voila.ip"}

    def init_handlers(self) -> list[Any]:
        start = url_path_join(self.base_url, "voila/render", START_PAGE)
        redirect = (self.server_url, RedirectHandler, {"url": start, "permanent": False})
        handlers = [
            (route, _OWN_HANDLERS.get(handler, handler), *settings)
            for route, handler, *settings in super().init_handlers()
        ]
        return [redirect, *handlers]


def serve(folder: Path, options: list[str]) -> None:
    settings = Config(json.loads(_SETTINGS.read_text("utf-8")))
    # Seconds after which a kernel with no page is stopped, in case its page could not say goodbye.
    settings.MappingKernelManager.cull_idle_timeout = 600
    settings.MappingKernelManager.cull_interval = 60
    # A class that opens a page together starts all its kernels at once.
    settings.VoilaExecutor.startup_timeout = 300
    # By default, a busy server gives up on a cell's output after four seconds, and shows a blank.
    settings.VoilaExecutor.iopub_timeout = 120
    settings.AsyncKernelManager.client_class = f"{__package__}.kernel_client.Client"
    # Installing nbgrader brings these. Each page would download them, and they fail under Voila.
    settings.VoilaConfiguration.extension_denylist = [
        "@jupyter/nbgrader",
        "@jupyter-notebook/lab-extension",
    ]
    settings.Voila.tornado_settings = {"websocket_max_message_size": 50_000_000}
    settings.VoilaConfiguration.page_config_hook = voila_pages.without_idle_mathjax
    notebook_renderer.VoilaExporter = voila_pages.Exporter  # it has no setting for that
    forked_kernels.use_in(settings)
    CourseVoila.launch_instance([str(folder), *options], config=settings)
