"""Analog output modules behind a Modbus server. It is tmodbus, not the gateway's pymodbus."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from tmodbus.exceptions import IllegalDataAddressError, IllegalDataValueError, SuppressResponseError
from tmodbus.pdu import ReadHoldingRegistersPDU, WriteMultipleRegistersPDU, WriteSingleRegisterPDU
from tmodbus.server import AsyncRtuOverTcpServer, AsyncTcpServer, ModbusRequestRouter

from lampwright.simulator.sockets import LOOPBACK, LoopbackServer

_CHARACTER_S = 10 / 9600


@dataclass
class OutputModule:
    """By default, a Waveshare Analog Output 8CH (B). It loses its outputs with its power."""

    channels: int = 8
    first_register: int = 0
    full_scale: int = 10_000
    powered: bool = True
    ignores_writes: bool = False
    writes: deque[tuple[int, list[int]]] = field(default_factory=lambda: deque(maxlen=10_000))
    on_write: Callable[[], None] | None = None

    def __post_init__(self) -> None:
        self.registers = [0] * self.channels

    @property
    def volts(self) -> list[float]:
        return [count * 10 / self.full_scale for count in self.registers]

    def power_off(self) -> None:
        self.powered, self.registers = False, [0] * self.channels

    def power_on(self) -> None:
        self.powered = True

    def read(self, address: int, count: int) -> list[int]:
        return self.registers[self._span(address, count, 3)]

    def write(self, address: int, values: list[int], function: int) -> None:
        span = self._span(address, len(values), function)
        if max(values) > self.full_scale:
            raise IllegalDataValueError(function)
        self.writes.append((address, values))
        if not self.ignores_writes:
            self.registers[span] = values
        if self.on_write:
            self.on_write()

    def _span(self, address: int, count: int, function: int) -> slice:
        first = address - self.first_register
        if first < 0 or first + count > self.channels:
            raise IllegalDataAddressError(function)
        return slice(first, first + count)


class Panel(LoopbackServer):
    """Modules by unit number, on loopback: Modbus TCP, or RTU as through a serial bridge."""

    def __init__(
        self, modules: dict[int, OutputModule], scheme: Literal["tcp", "socket"] = "tcp"
    ) -> None:
        self.modules = modules
        super().__init__(scheme)
        router = ModbusRequestRouter()
        router.register(ReadHoldingRegistersPDU)(self._read)
        router.register(WriteSingleRegisterPDU)(self._write_one)
        router.register(WriteMultipleRegistersPDU)(self._write_many)
        server = AsyncTcpServer if scheme == "tcp" else AsyncRtuOverTcpServer
        self._handle_client = server(LOOPBACK, router).handle_client

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        await self._handle_client(reader, writer)

    async def _module(self, unit: int, registers: int) -> OutputModule:
        await asyncio.sleep((15 + 2 * registers) * _CHARACTER_S)
        module = self.modules.get(unit)
        if module is None or not module.powered:
            raise SuppressResponseError
        return module

    async def _read(self, unit: int, request: ReadHoldingRegistersPDU) -> list[int]:
        module = await self._module(unit, request.quantity)
        return module.read(request.start_address, request.quantity)

    async def _write_one(self, unit: int, request: WriteSingleRegisterPDU) -> int:
        (await self._module(unit, 1)).write(request.address, [request.value], 6)
        return request.value

    async def _write_many(self, unit: int, request: WriteMultipleRegistersPDU) -> int:
        module = await self._module(unit, len(request.values))
        module.write(request.start_address, list(request.values), 16)
        return len(request.values)
