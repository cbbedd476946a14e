"""What Home Assistant knows of one gateway."""

import asyncio
from collections import defaultdict
from collections.abc import Callable

from homeassistant.components import mqtt
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir

from .client import GatewayClient
from .const import CONF_GATEWAY_ID, DOMAIN, LOGGER
from .devices import async_sync_devices
from .payloads import Fields, Inventory, LightState, LinkState, NewerSchemaError

type LampwrightConfigEntry = ConfigEntry[Gateway]

SNAPSHOT_RETRY_S = 15.0
INVENTORY = "/inventory"  # A key to listen on that no light can have.
ITSELF = "/gateway"


class Gateway:
    """Asks for a snapshot whenever it may have missed something: retained replay can be partial."""

    def __init__(self, hass: HomeAssistant, entry: LampwrightConfigEntry) -> None:
        self.id: str = entry.data[CONF_GATEWAY_ID]
        self.client = GatewayClient(hass, self.id, self._receive)
        self.online = False
        self.inventory: Inventory | None = None
        self.lights: dict[str, LightState] = {}
        self.links: dict[str, LinkState] = {}
        self._hass = hass
        self._entry = entry
        self._listeners: defaultdict[str, list[Callable[[], None]]] = defaultdict(list)
        self._refresh: asyncio.Task[None] | None = None
        self._too_new = False
        self._logged_offline = False

    async def async_start(self) -> None:
        entry = self._entry
        entry.async_on_unload(await self.client.async_subscribe())
        entry.async_on_unload(mqtt.async_subscribe_connection_status(self._hass, self._on_broker))
        entry.async_on_unload(lambda: self._set_too_new(False))
        self._start_refresh()

    @callback
    def async_listen(self, key: str, listener: Callable[[], None]) -> CALLBACK_TYPE:
        """`key` is a light's id, INVENTORY or ITSELF."""
        self._listeners[key].append(listener)
        return lambda: self._listeners[key].remove(listener)

    def has_light(self, light_id: str) -> bool:
        return self.inventory is not None and light_id in self.inventory.lights

    def _notify(self, *keys: str) -> None:
        for key in keys or list(self._listeners):
            for listener in list(self._listeners.get(key, ())):
                listener()

    @callback
    def _on_broker(self, connected: bool) -> None:
        if connected:
            self._start_refresh()
        else:
            self._stop_refresh()
            self._set_online(False)

    def _start_refresh(self) -> None:
        self._stop_refresh()
        self._refresh = self._entry.async_create_background_task(
            self._hass, self._async_refresh(), f"{DOMAIN} snapshot of {self.id}"
        )

    def _stop_refresh(self) -> None:
        if self._refresh:
            self._refresh.cancel()

    async def _async_refresh(self) -> None:
        while True:
            try:
                await self.client.async_request("snapshot")
            except HomeAssistantError:
                # A broker can keep a stale "online" from a gateway that died while it was down.
                self._set_online(False)
                await asyncio.sleep(SNAPSHOT_RETRY_S)
            else:
                return

    def _set_online(self, online: bool) -> None:
        online = online and not self._too_new
        if online == self._logged_offline:
            LOGGER.info("Gateway %s is %s", self.id, "available again" if online else "unavailable")
            self._logged_offline = not online
        if online != self.online:
            self.online = online
            self._notify()

    def _receive(self, topic: list[str], fields: Fields) -> None:
        match topic:
            case ["light", light_id] if self.has_light(light_id):
                self.lights[light_id] = LightState.read(fields)
                self._notify(light_id)
            case ["link", light_id] if self.has_light(light_id):
                self.links[light_id] = LinkState.read(fields)
                self._notify(light_id)
            case ["bridge", "inventory"]:
                self._take_inventory(fields)
            case ["bridge", "state"] if fields.text("state") == "online":
                self._start_refresh()
            case ["bridge", "state"]:
                self._set_online(False)
            case ["bridge", "response", "snapshot"] if fields.text("status") == "ok":
                self._take_snapshot(fields.part("data"))

    def _take_snapshot(self, snapshot: Fields) -> None:
        self._take_inventory(snapshot.part("inventory"))
        self.lights = {k: LightState.read(v) for k, v in snapshot.by_id("lights").items()}
        self.links = {k: LinkState.read(v) for k, v in snapshot.by_id("links").items()}
        if self.online:
            self._notify()
        self._set_online(True)

    def _take_inventory(self, fields: Fields) -> None:
        try:
            inventory = Inventory.read(fields)
        except NewerSchemaError:
            self._set_too_new(True)
            self._set_online(False)
            raise
        self._set_too_new(False)
        if inventory != self.inventory:
            self.inventory = inventory
            self.lights = {k: v for k, v in self.lights.items() if k in inventory.lights}
            self.links = {k: v for k, v in self.links.items() if k in inventory.lights}
            async_sync_devices(self._hass, self._entry.entry_id, self.id, inventory)
            self._notify()

    def _set_too_new(self, too_new: bool) -> None:
        self._too_new, issue_id = too_new, f"gateway_too_new_{self.id}"
        if not too_new:
            ir.async_delete_issue(self._hass, DOMAIN, issue_id)
            return
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            issue_id,
            is_fixable=False,
            severity=ir.IssueSeverity.ERROR,
            translation_key="gateway_too_new",
            translation_placeholders={"gateway_id": self.id},
        )
