"""Where a simulated line plugs in: a pty, or a TCP port as on a serial bridge."""

import asyncio
import os
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

LOOPBACK = "127.0.0.1"


class Device(Protocol):
    """The far end of a serial line."""

    output: Callable[[bytes], None] | None

    def receive(self, data: bytes) -> None: ...


class PtySocket:
    """A pty behind a symbolic link, which comes and goes like a USB adapter's."""

    def __init__(self, device: Device, link: Path) -> None:
        self.port = str(link)
        self._device = device
        self._link = link
        self._ends: tuple[int, int] | None = None

    async def plug(self) -> None:
        # Our own hold on the far end keeps the pty alive between the gateway's runs.
        near, far = self._ends = os.openpty()
        tty.setraw(far)
        os.set_blocking(near, False)
        self._link.unlink(missing_ok=True)
        self._link.symlink_to(os.ttyname(far))

        def write(data: bytes) -> None:
            with suppress(BlockingIOError):
                os.write(near, data)

        self._device.output = write
        asyncio.get_running_loop().add_reader(
            near, lambda: self._device.receive(os.read(near, 4096))
        )

    async def unplug(self) -> None:
        if self._ends:
            asyncio.get_running_loop().remove_reader(self._ends[0])
            self._link.unlink()
            for fd in self._ends:
                os.close(fd)
            self._ends = self._device.output = None


class TcpSocket:
    """A serial bridge on loopback. A new client displaces the one before."""

    def __init__(self, device: Device, number: int = 0) -> None:
        self.number = number
        self.stalled = False  # The present connection stays open and passes nothing on.
        self._device = device
        self._server: asyncio.Server | None = None
        self._client: asyncio.StreamWriter | None = None

    @property
    def port(self) -> str:
        return f"socket://{LOOPBACK}:{self.number}"

    async def plug(self) -> None:
        self._server = await asyncio.start_server(self._serve, LOOPBACK, self.number)
        self.number = self._server.sockets[0].getsockname()[1]

    async def unplug(self) -> None:
        if self._server:
            self._server.close()
            self._drop_client()
            await self._server.wait_closed()
            self._server = None

    def _drop_client(self) -> None:
        if self._client:
            self._client.transport.abort()
        self._client = self._device.output = None

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._drop_client()
        self._client, self._device.output, self.stalled = writer, writer.write, False
        with suppress(ConnectionError):
            while data := await reader.read(4096):
                if not self.stalled:
                    self._device.receive(data)
        if self._client is writer:
            self._drop_client()
