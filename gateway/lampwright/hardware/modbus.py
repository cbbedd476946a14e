"""A Modbus line that several devices share. The only user of pymodbus."""

import asyncio
import logging
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient
from pymodbus.exceptions import ModbusIOException
from pymodbus.pdu import ModbusPDU

from lampwright.errors import DeviceError, LinkError
from lampwright.network import SOCKET_OPTIONS
from lampwright.site.model import BusConfig
from lampwright.waiting import now

# Each failure is reported once by whoever asked; pymodbus would log every timeout.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_REOPEN_S = 0.5
_BITS_PER_CHARACTER = 11
_LONGEST_EXCHANGE = 40  # Characters in a request and its response, for eight registers.


class ModbusBus:
    """One request at a time, and writes before reads."""

    def __init__(self, config: BusConfig) -> None:
        self.config = config
        self._client: ModbusBaseClient | None = None
        self._busy = False
        self._writers: deque[asyncio.Future[None]] = deque()
        self._readers: deque[asyncio.Future[None]] = deque()
        self._reopen_at = 0.0
        self._quiet_at = 0.0
        character_s = 0.0 if config.port.scheme == "tcp" else _BITS_PER_CHARACTER / config.baudrate
        self._frame_gap_s = 3.5 * character_s  # Modbus over serial line, 2.5.1.1
        self._timeout_s = config.timeout_s + _LONGEST_EXCHANGE * character_s

    async def read_holding(self, unit: int, address: int, count: int) -> list[int]:
        response = await self._request(
            self._readers,
            lambda client: client.read_holding_registers(address, count=count, device_id=unit),
        )
        if len(response.registers) != count:
            raise DeviceError("answered with the wrong number of registers")
        return list(response.registers)

    async def write_holding(self, unit: int, address: int, values: list[int]) -> None:
        def write(client: ModbusBaseClient) -> Awaitable[ModbusPDU]:
            if len(values) == 1:
                return client.write_register(address, values[0], device_id=unit)
            return client.write_registers(address, values, device_id=unit)

        await self._request(self._writers, write)

    def close(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    async def _request(
        self,
        queue: deque[asyncio.Future[None]],
        send: Callable[[ModbusBaseClient], Awaitable[ModbusPDU]],
    ) -> ModbusPDU:
        async with self._turn(queue):
            client = await self._connect()
            if (wait_s := self._quiet_at - now()) > 0:
                await asyncio.sleep(wait_s)
            try:
                response = await send(client)
            except (ModbusException, OSError) as error:
                if (task := asyncio.current_task()) and task.cancelling():
                    raise asyncio.CancelledError from None  # pymodbus swallows a cancellation.
                if not isinstance(error, ModbusIOException):
                    raise LinkError("the connection was lost") from None
                raise DeviceError("does not answer") from None
            finally:
                self._quiet_at = now() + self._frame_gap_s
        if response.isError():
            raise DeviceError(f"refused with Modbus exception {response.exception_code}")
        return response

    @asynccontextmanager
    async def _turn(self, queue: deque[asyncio.Future[None]]) -> AsyncIterator[None]:
        if self._busy:
            turn = asyncio.get_running_loop().create_future()
            queue.append(turn)
            try:
                await turn
            except asyncio.CancelledError:
                if not turn.cancelled():
                    self._pass_on()
                raise
        self._busy = True
        try:
            yield
        finally:
            self._pass_on()

    def _pass_on(self) -> None:
        while queue := self._writers or self._readers:
            if not (turn := queue.popleft()).done():
                turn.set_result(None)
                return
        self._busy = False

    async def _connect(self) -> ModbusBaseClient:
        if self._client and self._client.connected:
            return self._client
        self.close()
        if now() >= self._reopen_at:
            self._client = self._make_client()
            if await self._client.connect():
                if sock := self._client.ctx.transport.get_extra_info("socket"):
                    for option in SOCKET_OPTIONS:
                        sock.setsockopt(*option)
                return self._client
            self._reopen_at = now() + _REOPEN_S
        raise LinkError("cannot be opened")

    def _make_client(self) -> ModbusBaseClient:
        config, port = self.config, self.config.port
        if port.scheme == "device":
            return AsyncModbusSerialClient(
                port.target,
                baudrate=config.baudrate,
                parity=config.parity[0].upper(),
                stopbits=config.stop_bits,
                timeout=self._timeout_s,
                retries=0,
                reconnect_delay=0,
            )
        return AsyncModbusTcpClient(
            port.target,
            port=port.number,
            framer=FramerType.SOCKET if port.scheme == "tcp" else FramerType.RTU,
            timeout=self._timeout_s,
            retries=0,
            reconnect_delay=0,
        )
