"""Joins a gateway to its MQTT topics."""

import asyncio
import json
import logging
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

import voluptuous as vol

from lampwright.bridge import incoming, outgoing
from lampwright.bridge.connection import BrokerConnection, Message
from lampwright.bridge.requests import REQUESTS, find_light
from lampwright.errors import CommandError, LampwrightError
from lampwright.gateway import Gateway
from lampwright.hardware.luminaire import Luminaire
from lampwright.site.values import identifier
from lampwright.waiting import now

_LOGGER = logging.getLogger(__name__)

HOME_ASSISTANT_STATUS = "homeassistant/status"
REQUESTS_PER_S = 20
REQUEST_BURST = 100
LINK_COUNTERS_S = 60.0
_LONGEST_TOPIC_QUOTED = 512


class Bridge:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._root = f"lampwright/{gateway.site.gateway.id}/"
        self._announce_wanted = asyncio.Event()
        self._connection = BrokerConnection(
            gateway.site.mqtt,
            client_id=f"lampwright-{gateway.site.gateway.id}",
            will=Message(self._root + "bridge/state", outgoing.encode({"state": "offline"})),
            topics={
                self._root + "bridge/inventory": False,
                self._root + "+/+/set": True,
                self._root + "bridge/request/+": True,
                HOME_ASSISTANT_STATUS: False,
            },
            on_connect=self._announce_wanted.set,
            on_message=self._receive,
        )
        self._announced = False
        self._published: dict[str, Any] = {}
        self._changed: dict[str, Luminaire] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._request_credit = float(REQUEST_BURST)
        self._credited_at = now()
        gateway.listeners.append(self._note_change)

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._connection.run())
                tasks.create_task(self._announce())
                tasks.create_task(self._publish_counters())
        finally:
            for task in self._tasks:
                task.cancel()

    def _retain(self, topic: str, payload: Any) -> None:
        self._connection.retain(self._root + topic, outgoing.encode(payload))

    def _emit(self, topic: str, payload: Any, *, ahead: bool = False) -> None:
        self._connection.emit(self._root + topic, outgoing.encode(payload), ahead=ahead)

    async def _announce(self) -> None:
        """Publish everything, with "online" last."""
        await self._gateway.surveyed()
        while True:
            await self._announce_wanted.wait()
            self._announce_wanted.clear()
            self._announced = True
            self._published.clear()
            self._changed = dict(self._gateway.luminaires)
            self._publish_changes(inventory=True)
            self._retain("bridge/state", {"state": "online"})
            await asyncio.sleep(1)

    async def _publish_counters(self) -> None:
        while True:
            await asyncio.sleep(LINK_COUNTERS_S)
            for name, luminaire in self._gateway.luminaires.items():
                self._retain(f"link/{name}", outgoing.link_state(luminaire))

    def _note_change(self, luminaire: Luminaire) -> None:
        if self._announced and self._connection.connected:
            if not self._changed:
                # Later, so that the packet leaves before any JSON is made.
                asyncio.get_running_loop().call_soon(self._publish_changes)
            self._changed[luminaire.config.id] = luminaire

    def _is_new(self, key: str, value: Any) -> bool:
        known, self._published[key] = self._published.get(key), value
        return bool(known != value)

    def _publish_changes(self, *, inventory: bool = False) -> None:
        changed, self._changed = self._changed, {}
        for name, luminaire in changed.items():
            inventory |= self._is_new(f"entry/{name}", outgoing.light_entry(luminaire))
        if inventory:
            self._retain("bridge/inventory", outgoing.inventory(self._gateway))
        for name, luminaire in changed.items():
            if self._is_new(f"light/{name}", state := outgoing.light_state(luminaire)):
                self._retain(f"light/{name}", state)
            link = luminaire.link
            if self._is_new(f"link/{name}", (link.connected, link.error, link.reply)):
                self._retain(f"link/{name}", outgoing.link_state(luminaire))

    def _receive(self, message: Message) -> None:
        if message.topic == HOME_ASSISTANT_STATUS:
            if message.payload == b"online" and not message.retained:
                self._announce_wanted.set()
            return
        topic = message.topic.removeprefix(self._root)
        if topic == "bridge/inventory":
            if message.retained:
                self._clear_departed(message.payload)
            return
        if message.retained and not message.payload:
            return  # Somebody is clearing a retained command.
        try:
            if message.retained:
                raise CommandError("retained commands are refused: they would replay at each start")
            self._dispatch(topic, message)
        except CommandError as error:
            self._refuse(message.topic, error)

    def _dispatch(self, topic: str, message: Message) -> None:
        match topic.split("/"):
            case ["light", name, "set"]:
                luminaire = find_light(self._gateway, name)
                luminaire.command(incoming.light_command(incoming.parse_object(message.payload)))
            case ["bridge", "request", name]:
                self._spawn(self._answer(name, message))
            case _:
                raise CommandError("this gateway has no such topic")

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _answer(self, name: str, message: Message) -> None:
        response: dict[str, Any] = {
            "transaction": None,
            "status": "ok",
            "data": None,
            "error": None,
        }
        try:
            data = incoming.parse_object(message.payload or b"{}")
            response["transaction"] = data.get("transaction")
            self._spend_credit()
            request = REQUESTS[incoming.one_of(name, "request", REQUESTS)]
            incoming.allow_keys(data, ("transaction", *request.keys))
            response["data"] = await request.answer(self._gateway, data)
        except LampwrightError as error:
            response |= {"status": "error", "error": str(error)}
            self._refuse(message.topic, error)
        if len(message.topic) <= _LONGEST_TOPIC_QUOTED:
            self._emit(f"bridge/response/{name}", response, ahead=response["status"] == "ok")

    def _spend_credit(self) -> None:
        earned = (now() - self._credited_at) * REQUESTS_PER_S
        self._request_credit = min(REQUEST_BURST, self._request_credit + earned)
        self._credited_at = now()
        if self._request_credit < 1:
            raise CommandError(f"too many requests; the limit is {REQUESTS_PER_S} a second")
        self._request_credit -= 1

    def _refuse(self, topic: str, error: LampwrightError) -> None:
        topic = topic[:_LONGEST_TOPIC_QUOTED]
        _LOGGER.debug("Refused %r: %s", topic, error)
        self._emit("bridge/error", {"topic": topic, "error": str(error)})

    def _clear_departed(self, old_inventory: bytes) -> None:
        """Remove the retained topics of luminaires that have left the site file."""
        with suppress(ValueError, LookupError, TypeError, RecursionError, vol.Invalid):
            for name in map(identifier, json.loads(old_inventory)["lights"]):
                if name not in self._gateway.luminaires:
                    for kind in ("light", "link"):
                        self._connection.retain(f"{self._root}{kind}/{name}", b"")
