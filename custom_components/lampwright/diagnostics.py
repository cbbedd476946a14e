"""The diagnostics download, without names and network addresses."""

from dataclasses import asdict
from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.core import HomeAssistant

from .gateway import LampwrightConfigEntry

# An error's text can repeat the port.
TO_REDACT = {"name", "port", "error"}


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: LampwrightConfigEntry
) -> dict[str, Any]:
    gateway = entry.runtime_data
    inventory = gateway.inventory
    lights = {}
    for light_id, info in inventory.lights.items() if inventory else ():
        parts: dict[str, Any] = {
            "info": info,
            "state": gateway.lights.get(light_id),
            "link": gateway.links.get(light_id),
        }
        details = {key: part and asdict(part) for key, part in parts.items()}
        lights[light_id] = async_redact_data(details, TO_REDACT)
    return {
        "gateway_id": gateway.id,
        "version": inventory and inventory.version,
        "online": gateway.online,
        "lights": lights,
    }
