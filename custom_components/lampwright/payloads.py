"""The gateway's payloads, checked before use: anybody on the broker could have sent them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from homeassistant.util.json import json_loads_object

SCHEMA_VERSION = 1
MAX_PAYLOAD_BYTES = 4 * 1024 * 1024
MAX_LIGHTS = 2000
MAX_TEXT = 200
_MAX_COUNT = 2**53


class PayloadError(ValueError):
    """A payload is not what a gateway sends."""


class NewerSchemaError(PayloadError):
    """The gateway is newer than this integration."""


def is_id(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch(r"[a-z0-9_-]{1,64}", value) is not None


def parse(payload: str | bytes | bytearray) -> dict[str, Any]:
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise PayloadError("it is too large")
    try:
        return json_loads_object(payload)
    except ValueError:
        raise PayloadError("it is not a JSON object") from None


class Fields:
    """Reads typed values from an object, and ignores keys that a later gateway may add."""

    def __init__(self, data: object) -> None:
        if not isinstance(data, dict):
            raise PayloadError("an object was expected")
        self._data: dict[str, Any] = data

    def _get(self, key: str, valid: Callable[[Any], bool]) -> Any:
        value = self._data.get(key)
        if value is not None and not valid(value):
            raise PayloadError(f"{key} is not valid")
        return value

    def text(self, key: str) -> str | None:
        value: str | None = self._get(key, lambda v: isinstance(v, str))
        return value and value[:MAX_TEXT]

    def flag(self, key: str) -> bool:
        return bool(self._get(key, lambda v: isinstance(v, bool)))

    def number(self, key: str, low: float, high: float) -> float | None:
        value: float | None = self._get(key, lambda v: type(v) in (int, float) and low <= v <= high)
        return value

    def count(self, key: str) -> int:
        return int(self.number(key, 0, _MAX_COUNT) or 0)

    def kelvin(self, key: str) -> int | None:
        value: int | None = self._get(key, _is_kelvin)
        return value

    def kelvin_range(self, key: str) -> tuple[int, int] | None:
        ends = self._get(
            key,
            lambda v: (
                isinstance(v, list) and len(v) == 2 and all(map(_is_kelvin, v)) and v[0] < v[1]
            ),
        )
        return None if ends is None else (ends[0], ends[1])

    def part(self, key: str) -> Fields:
        return Fields(self._data.get(key))

    def by_id(self, key: str) -> dict[str, Fields]:
        items = self.part(key)._data
        if len(items) > MAX_LIGHTS or not all(map(is_id, items)):
            raise PayloadError(f"{key} has a bad id, or more than {MAX_LIGHTS} entries")
        return {name: Fields(item) for name, item in items.items()}


def _is_kelvin(value: object) -> bool:
    return type(value) is int and 1000 <= value <= 20000


@dataclass(frozen=True)
class LightInfo:
    name: str
    model: str
    model_id: str | None
    kelvin_range: tuple[int, int] | None

    @classmethod
    def read(cls, light_id: str, fields: Fields) -> LightInfo:
        digital = fields.text("interface") == "digital"
        return cls(
            name=fields.text("name") or light_id,
            model="DALI-2 (USB-A)" if digital else "0/1-10 V (RJ45)",
            model_id=fields.text("model"),
            kelvin_range=fields.kelvin_range("color_temp_kelvin"),
        )


@dataclass(frozen=True)
class Inventory:
    name: str | None
    version: str | None
    lights: dict[str, LightInfo]

    @classmethod
    def read(cls, fields: Fields) -> Inventory:
        version = fields.count("schema_version")
        if version > SCHEMA_VERSION:
            raise NewerSchemaError(f"schema version {version} is not known")
        if version < 1:
            raise PayloadError("schema_version is missing")
        gateway, lights = fields.part("gateway"), fields.by_id("lights")
        return cls(
            name=gateway.text("name"),
            version=gateway.text("version"),
            lights={name: LightInfo.read(name, light) for name, light in lights.items()},
        )


@dataclass(frozen=True)
class LightState:
    is_on: bool | None
    brightness_pct: float | None
    kelvin: int | None
    available: bool
    confirmed: bool
    source: str | None
    fault: str | None

    @classmethod
    def read(cls, fields: Fields) -> LightState:
        return cls(
            is_on={"ON": True, "OFF": False}.get(fields.text("state") or ""),
            brightness_pct=fields.number("brightness_pct", 0, 100),
            kelvin=fields.kelvin("color_temp_kelvin"),
            available=fields.flag("available"),
            confirmed=fields.flag("confirmed"),
            source=fields.text("source"),
            fault=fields.text("fault"),
        )


@dataclass(frozen=True)
class LinkState:
    port: str | None
    connected: bool
    error: str | None
    reply: str | None
    timeouts: int
    resends: int
    reconnects: int

    @classmethod
    def read(cls, fields: Fields) -> LinkState:
        return cls(
            port=fields.text("port"),
            connected=fields.flag("connected"),
            error=fields.text("error"),
            reply=fields.text("reply"),
            timeouts=fields.count("timeouts"),
            resends=fields.count("resends"),
            reconnects=fields.count("reconnects"),
        )
