"""`lights.json`: what the hardware cannot tell after a restart.

That is the level to come back on at, the exact figure that was asked for, a colour range, and
the whole state of outputs that cannot be read. It is only ever shown: never sent to a light.
"""

import asyncio
import itertools
import json
import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import voluptuous as vol

from lampwright.control.light import KELVIN_LIMITS, Light

_LOGGER = logging.getLogger(__name__)

FORMAT_VERSION = 1
_SETTLE_S = 1.0
_REST_S = 30.0  # Between writes, to spare an SD card.
_MAX_BYTES = 4 * 1024 * 1024

_PCT = vol.All(vol.Any(int, float), vol.Range(0, 100))
_KELVIN = vol.All(int, vol.Range(*KELVIN_LIMITS))
_LIGHT = {
    "brightness_pct": vol.Maybe(_PCT),
    "on_pct": vol.All(_PCT, vol.Range(min=0, min_included=False)),
    "kelvin": vol.Maybe(_KELVIN),
    "kelvin_range": vol.Maybe(vol.ExactSequence([_KELVIN, _KELVIN])),
}
_FILE = vol.Schema({"version": FORMAT_VERSION, "lights": {str: _LIGHT}}, required=True)


class LightMemory:
    """No trouble with this file ever stops the gateway."""

    def __init__(self, folder: Path, lights: Mapping[str, Light]) -> None:
        self._path = folder / "lights.json"
        self._lights = lights
        self._saved: dict[str, Any] = {}
        self._dirty = asyncio.Event()
        self._lock = asyncio.Lock()
        self._failing = False

    def load(self) -> Mapping[str, Mapping[str, Any]]:
        try:
            with self._path.open("rb") as file:
                self._saved = _FILE(json.loads(file.read(_MAX_BYTES)))["lights"]
        except FileNotFoundError:
            pass
        except OSError as error:
            _LOGGER.warning("%s cannot be read: %s", self._path, error.strerror)
        except (ValueError, RecursionError, vol.Invalid) as error:
            self._set_aside(error)
        return self._saved

    def _set_aside(self, cause: Exception) -> None:
        names = (self._path.with_suffix(f".unreadable-{n}.json") for n in itertools.count(1))
        aside = next(name for name in names if not name.exists())
        _LOGGER.warning(
            "%s is damaged or from a newer version (%s); keeping it as %s", self._path, cause, aside
        )
        with suppress(OSError):
            self._path.rename(aside)

    def touch(self) -> None:
        self._dirty.set()

    async def run(self) -> None:
        while True:
            await self._dirty.wait()
            await asyncio.sleep(_SETTLE_S)
            self._dirty.clear()
            # Shielded, so that the last save at shutdown cannot overlap this one.
            wrote = await asyncio.shield(self.save())
            await asyncio.sleep(_REST_S if wrote else _SETTLE_S)

    async def save(self) -> bool:
        """Write if anything differs. True if the disk was touched."""
        async with self._lock:
            lights = {name: _entry(light) for name, light in self._lights.items()}
            if lights == self._saved:
                return False
            try:
                await asyncio.to_thread(self._write, lights)
            except OSError as error:
                if not self._failing:
                    _LOGGER.warning("%s cannot be written: %s", self._path, error.strerror)
                self._failing = True
            else:
                self._saved, self._failing = lights, False
            return True

    def _write(self, lights: Mapping[str, Any]) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        draft = self._path.with_suffix(".draft")
        with draft.open("w", encoding="utf-8") as file:
            json.dump({"version": FORMAT_VERSION, "lights": lights}, file, indent=1)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._path)


def _entry(light: Light) -> dict[str, Any]:
    return {
        "brightness_pct": light.brightness_pct,
        "on_pct": light.on_pct,
        "kelvin": light.kelvin,
        "kelvin_range": light.kelvin_range and list(light.kelvin_range),
    }
