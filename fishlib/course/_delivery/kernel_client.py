"""The client with which Voila runs a page's cells, mended so that it cannot miss a kernel's reply."""

import math
from queue import Empty
from typing import Any

from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.channels import AsyncZMQSocketChannel
from traitlets import Type

_LONGEST_WAIT = 0.5  # seconds


class _Channel(AsyncZMQSocketChannel):
    """Sending on a ZeroMQ socket can use up the signal that a reply has come, and the page then stays
    blank. An Output widget, as in `interact`, often does that. So a long wait is many short ones.
    """

    async def get_msg(self, timeout: float | None = None) -> dict[str, Any]:  # type: ignore[override]
        left = math.inf if timeout is None else timeout
        while left > _LONGEST_WAIT:
            try:
                return await super().get_msg(_LONGEST_WAIT)
            except Empty:
                left -= _LONGEST_WAIT
        return await super().get_msg(left)


class Client(AsyncKernelClient):
    shell_channel_class = Type(_Channel)
