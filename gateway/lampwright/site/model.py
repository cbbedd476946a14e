"""A checked site file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

from lampwright.protocol.levels import Curve
from lampwright.protocol.settings import Setting


@dataclass(frozen=True)
class Port:
    """A serial device, or the host and TCP port of a bridge."""

    scheme: Literal["device", "socket", "tcp"]
    target: str
    number: int = 0

    def __str__(self) -> str:
        if self.scheme == "device":
            return self.target
        host = f"[{self.target}]" if ":" in self.target else self.target
        return f"{self.scheme}://{host}:{self.number}"


@dataclass(frozen=True)
class TlsConfig:
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    verify: bool = True


@dataclass(frozen=True)
class MqttConfig:
    host: str = "127.0.0.1"
    port: int = 1883
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: TlsConfig | None = None


@dataclass(frozen=True)
class BusConfig:
    port: Port
    baudrate: int = 9600
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: int = 1
    timeout_s: float = 0.3


@dataclass(frozen=True)
class DigitalConfig:
    port: Port
    address: int | None = None
    feedback: Literal["auto", "none"] = "auto"
    curve: Curve = Curve.LOGARITHMIC
    broadcast: bool = True
    reply_timeout_s: float = 0.5
    after_power_cycle: Literal["adopt", "restore"] = "adopt"
    stored: Mapping[Setting, int] = field(default_factory=dict)


@dataclass(frozen=True)
class ModbusModule:
    """Holding registers, one for each channel, that reach 10 V at `full_scale`."""

    bus: str
    unit: int
    first_register: int
    full_scale: int


@dataclass(frozen=True)
class DacModule:
    i2c_bus: int
    i2c_address: int
    bits: int


@dataclass(frozen=True)
class PwmModule:
    chip: Path
    frequency_hz: int
    inverted: bool


Module: TypeAlias = ModbusModule | DacModule | PwmModule


@dataclass(frozen=True)
class AnalogConfig:
    """`channels` is Ls1 and, if tunable, Ls2, counted from 0."""

    model: str
    module: Module
    channels: tuple[int, ...]
    curve: Curve = Curve.LINEAR


@dataclass(frozen=True)
class LuminaireConfig:
    id: str
    name: str
    interface: DigitalConfig | AnalogConfig
    color_temp_kelvin: tuple[int, int] | None = None
    min_pct: float = 0.0
    rated_power_w: float | None = None


@dataclass(frozen=True)
class GatewayConfig:
    id: str
    name: str
    data_dir: Path
    timezone: str | None = None
    poll_s: float = 5.0


@dataclass(frozen=True)
class Site:
    gateway: GatewayConfig
    mqtt: MqttConfig
    buses: Mapping[str, BusConfig]
    luminaires: Mapping[str, LuminaireConfig]
    warnings: tuple[str, ...] = ()
