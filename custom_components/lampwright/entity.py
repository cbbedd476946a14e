"""What all Lampwright entities share."""

from collections.abc import Callable, Iterable

from homeassistant.core import callback
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .const import DOMAIN
from .devices import device_key
from .gateway import INVENTORY, ITSELF, Gateway, LampwrightConfigEntry
from .payloads import LightState, LinkState


class LampwrightEntity(Entity):
    """An entity of a luminaire or, with no `light_id`, of the gateway."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(
        self, gateway: Gateway, light_id: str | None, description: EntityDescription
    ) -> None:
        self.entity_description = description
        self._gateway = gateway
        self._key = light_id or ITSELF
        device = device_key(gateway.id, light_id)
        self._attr_unique_id = f"{device}/{description.key}"
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, device)})

    async def async_added_to_hass(self) -> None:
        self.async_on_remove(self._gateway.async_listen(self._key, self.async_write_ha_state))

    @property
    def _light(self) -> LightState | None:
        return self._gateway.lights.get(self._key) if self._gateway.online else None

    @property
    def _link(self) -> LinkState | None:
        return self._gateway.links.get(self._key) if self._gateway.online else None

    @property
    def available(self) -> bool:
        return self._light is not None and self._light.available


@callback
def async_follow_inventory(
    entry: LampwrightConfigEntry,
    add_entities: AddConfigEntryEntitiesCallback,
    for_light: Callable[[Gateway, str], Iterable[Entity]],
    for_gateway: Callable[[Gateway], Iterable[Entity]] = lambda _: (),
) -> None:
    """Add entities as their devices appear. They leave when their device is removed."""
    gateway = entry.runtime_data
    known: set[str] | None = None

    @callback
    def add_new() -> None:
        nonlocal known
        if gateway.inventory is None:
            return
        entities = list(for_gateway(gateway)) if known is None else []
        for light_id in gateway.inventory.lights:
            if known is None or light_id not in known:
                entities += for_light(gateway, light_id)
        known = set(gateway.inventory.lights)
        if entities:
            add_entities(entities)

    add_new()
    entry.async_on_unload(gateway.async_listen(INVENTORY, add_new))
