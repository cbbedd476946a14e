"""The demo's hardware, and the site file that describes it."""

import math
from collections.abc import Callable
from contextlib import AsyncExitStack
from functools import partial
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from lampwright.protocol.packet import spell
from lampwright.simulator.gear import Gear
from lampwright.simulator.line import Line
from lampwright.simulator.panel import OutputModule, Panel
from lampwright.simulator.sockets import LOOPBACK, PtySocket, TcpSocket

GATEWAY_ID = "room-101"
_TUNABLE = (175, 333)
_WAVESHARE: dict[str, Any] = {"model": "waveshare-ao8", "bus": "panel", "unit": 1}
_CHANNELS = {"board": {"ls1": 1, "ls2": 2}, "corridor": {"ls1": 3}}
_ANALOG: dict[str, dict[str, Any]] = {
    "board": {"name": "Board", "color_temp_kelvin": [3000, 5000]},
    "corridor": {"name": "Corridor"},
}


def _lines() -> list[tuple[dict[str, Gear], Line, bool]]:
    """Drivers of several makes: their gear by id, their line, and whether a bridge carries it."""

    def line(
        gears: dict[str, Gear], *, bridged: bool = False, **options: Any
    ) -> tuple[dict[str, Gear], Line, bool]:
        return gears, Line(list(gears.values()), **options), bridged

    return [
        line({"desk-1": Gear(mirek_range=_TUNABLE)}),
        line({"desk-2": Gear(mirek_range=_TUNABLE, fade_time=1)}, reply_style="bare"),
        line({"desk-3": Gear(mirek_range=_TUNABLE)}, reply_style="short", echo=True, bridged=True),
        line({"desk-4": Gear(physical_minimum=170, listed_queries_only=True)}, bridged=True),
        line({"window-1": Gear(address=1), "window-2": Gear(address=2)}),
    ]


class Classroom:
    """Tells `report` whenever a packet or a register write changes a light."""

    def __init__(self, folder: Path, report: Callable[[str], None]) -> None:
        self._folder = folder
        self._report = report
        self._module = OutputModule(on_write=self._analog_written)
        self._module.registers[:3] = 4000, 4000, 3000
        self._shown: dict[str, object] = {}
        self.luminaires: dict[str, dict[str, Any]] = {}
        self._buses: dict[str, Any] = {}

    async def plug(self, stack: AsyncExitStack) -> None:
        for index, (gears, line, bridged) in enumerate(_lines()):
            socket = TcpSocket(line) if bridged else PtySocket(line, self._folder / f"tty{index}")
            await socket.plug()
            stack.push_async_callback(socket.unplug)
            line.on_packet = partial(self._packet_arrived, gears)
            for name, gear in gears.items():
                gear.set_from_outside(level=246, mirek=250)
                self._shown[name] = _target(gear)
                address = {} if gear.address is None else {"address": gear.address}
                self.luminaires[name] = {
                    "name": name.replace("-", " ").capitalize(),
                    "digital": {"port": socket.port, **address},
                    "rated_power_w": 25,
                }
        panel = Panel({1: self._module})
        await panel.plug()
        stack.push_async_callback(panel.unplug)
        self._buses["panel"] = {"port": panel.port}
        for name, entry in _ANALOG.items():
            self._shown[name] = self._volts(name)
            self.luminaires[name] = entry | {"analog": _WAVESHARE | _CHANNELS[name]}

    def write_site(self, mqtt_port: int) -> Path:
        site = {
            "version": 1,
            "gateway": {"id": GATEWAY_ID, "name": "Room 101", "timezone": "Asia/Taipei"},
            "mqtt": {"host": LOOPBACK, "port": mqtt_port},
            "buses": self._buses,
            "luminaires": self.luminaires,
        }
        path = self._folder / "site.yaml"
        YAML().dump(site, path)
        return path

    def _is_new(self, name: str, state: object) -> bool:
        shown, self._shown[name] = self._shown[name], state
        return shown != state

    def _packet_arrived(self, gears: dict[str, Gear], packet: bytes) -> None:
        for name, gear in gears.items():
            if self._is_new(name, target := _target(gear)):
                self._report(f"{name:<9} {spell(packet)}   {target}")

    def _volts(self, name: str) -> str:
        volts = self._module.volts
        return "  ".join(
            f"{pin.title()} {volts[n - 1]:.2f} V" for pin, n in _CHANNELS[name].items()
        )

    def _analog_written(self) -> None:
        for name in _ANALOG:
            if self._is_new(name, volts := self._volts(name)):
                self._report(f"{name:<9} {volts}")


def _target(gear: Gear) -> str:
    """Where the driver's own fade will end."""
    mirek = gear.mirek(math.inf)
    colour = f", {mirek} mirek ({1e6 / mirek:.0f} K)" if mirek else ""
    return f"level {gear.level(math.inf)} ({gear.light_pct(math.inf):.1f} %){colour}"
