"""Mistakes between entries: something used twice, or a reference to nothing."""

import os
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from typing import TypeAlias

from lampwright.site.document import KeyPath
from lampwright.site.model import (
    AnalogConfig,
    BusConfig,
    DacModule,
    DigitalConfig,
    LuminaireConfig,
    ModbusModule,
    Port,
)
from lampwright.wording import quote, suggest

Conflict: TypeAlias = tuple[KeyPath, str]


def port_identity(port: Port) -> Hashable:
    """Equal for two names of one port, such as a device and its link under /dev/serial."""
    return os.path.realpath(port.target) if port.scheme == "device" else (port.target, port.number)


class Conflicts:
    """`bus_ids` includes buses that have mistakes of their own, which are no dangling reference."""

    def __init__(self, line_of: Callable[[KeyPath], int], bus_ids: Collection[str]) -> None:
        self._line_of = line_of
        self._bus_ids = bus_ids
        self._owners: dict[Hashable, KeyPath] = {}
        self._first: dict[Hashable, object] = {}

    def find(
        self, buses: Mapping[str, BusConfig], luminaires: Iterable[LuminaireConfig]
    ) -> Iterator[Conflict]:
        for bus_id, bus in buses.items():
            if owner := self._claim(port_identity(bus.port), ("buses", bus_id, "port")):
                yield ("buses", bus_id, "port"), f"{bus.port} is already used by {owner}"
        for config in luminaires:
            if isinstance(config.interface, DigitalConfig):
                yield from self._digital(config.interface, ("luminaires", config.id, "digital"))
            else:
                yield from self._analog(config.interface, ("luminaires", config.id, "analog"))

    def _claim(self, thing: Hashable, path: KeyPath) -> str | None:
        """Name the earlier owner, if there is one."""
        first = self._owners.setdefault(thing, path)
        return None if first == path else f"'{first[1]}' (line {self._line_of(first)})"

    def _digital(self, config: DigitalConfig, path: KeyPath) -> Iterator[Conflict]:
        port = port_identity(config.port)
        owner = self._claim(port, (*path, "port"))
        first = self._first.setdefault(port, config)
        if owner and self._owners[port][0] == "buses":
            yield (*path, "port"), f"{config.port} is already used by the Modbus bus {owner}"
        elif owner and isinstance(first, DigitalConfig) and None in (first.address, config.address):
            advice = "luminaires that share a port each need an address"
            yield (*path, "port"), f"{config.port} is already used by {owner}; {advice}"
        elif owner := self._claim((port, config.address), (*path, "address")):
            yield (*path, "address"), f"{config.address} on this port is already used by {owner}"

    def _analog(self, config: AnalogConfig, path: KeyPath) -> Iterator[Conflict]:
        module = config.module
        device: Hashable
        if isinstance(module, ModbusModule):
            device = ("modbus", module.bus, module.unit)
            if module.bus not in self._bus_ids:
                hint = suggest(module.bus, self._bus_ids) or "; add it under 'buses'"
                yield (*path, "bus"), f"there is no bus {quote(module.bus)}{hint}"
        elif isinstance(module, DacModule):
            device = ("i2c", module.i2c_bus, module.i2c_address)
        else:
            device = ("pwm", module.chip)

        owner = self._claim(device, path)
        if self._first.setdefault(device, (config.model, module)) != (config.model, module):
            yield path, f"is the same module as that of {owner}, but is described differently"
        for key, channel in zip(("ls1", "ls2"), config.channels, strict=False):
            if owner := self._claim((device, channel), (*path, key)):
                yield (*path, key), f"channel {channel + 1} is already used by {owner}"
