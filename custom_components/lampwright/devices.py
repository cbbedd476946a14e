"""Keeps the device registry in step with a gateway's inventory."""

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr

from .const import DOMAIN
from .payloads import Inventory


def device_key(gateway_id: str, light_id: str | None = None) -> str:
    """Ids cannot hold a slash, so no two devices can share a key."""
    return gateway_id if light_id is None else f"{gateway_id}/light/{light_id}"


@callback
def async_sync_devices(
    hass: HomeAssistant, entry_id: str, gateway_id: str, inventory: Inventory
) -> None:
    registry = dr.async_get(hass)
    gateway = registry.async_get_or_create(
        config_entry_id=entry_id,
        identifiers={(DOMAIN, device_key(gateway_id))},
        name=inventory.name or gateway_id,
        manufacturer="Lampwright",
        model="Gateway",
        sw_version=inventory.version,
    )
    present = {gateway.id}
    for light_id, light in inventory.lights.items():
        device = registry.async_get_or_create(
            config_entry_id=entry_id,
            identifiers={(DOMAIN, device_key(gateway_id, light_id))},
            name=light.name,
            model=light.model,
            model_id=light.model_id,
            via_device_id=gateway.id,
        )
        present.add(device.id)
    for device in dr.async_entries_for_config_entry(registry, entry_id):
        if device.id not in present:
            registry.async_remove_device(device.id)
