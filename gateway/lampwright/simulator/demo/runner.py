"""Starts the demo's parts in order, and stops them in reverse."""

import asyncio
import json
import sys
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from pathlib import Path

import aiomqtt

from lampwright.simulator.demo.broker import broker
from lampwright.simulator.demo.classroom import GATEWAY_ID, Classroom
from lampwright.simulator.demo.home_assistant import (
    DASHBOARD,
    RESTART_STATUS,
    USERNAME,
    HomeAssistant,
    find_hass,
)
from lampwright.simulator.demo.processes import Child, pick_port
from lampwright.simulator.sockets import LOOPBACK

_GATEWAY_TIMEOUT_S = 60.0


class Demo:
    def __init__(
        self,
        folder: Path,
        say: Callable[[str], None],
        *,
        home_assistant: bool,
        port: int | None,
        mqtt_port: int | None,
    ) -> None:
        self._folder = folder
        self._say = say
        self._mqtt_port = pick_port(mqtt_port, 1883)
        self._hass = None
        if home_assistant:
            self._hass = HomeAssistant(find_hass(), folder, pick_port(port, 8123))
        self._stack = AsyncExitStack()
        self._tasks: list[asyncio.Task[object]] = []
        self._ended: asyncio.Queue[asyncio.Task[object]] = asyncio.Queue()

    async def run(self, stop: asyncio.Event) -> None:
        """Run until `stop` is set, or raise what went wrong with a part."""
        async with self._stack:
            self._watch(asyncio.create_task(stop.wait()))
            self._watch(asyncio.create_task(self._bring_up()))
            try:
                (await self._ended.get()).result()
            finally:
                for task in self._tasks:
                    task.cancel()
                await asyncio.wait(self._tasks)

    def _watch(self, task: asyncio.Task[object]) -> None:
        self._tasks.append(task)
        task.add_done_callback(self._ended.put_nowait)

    async def _start(self, child: Child, restart_status: int | None = None) -> None:
        self._stack.push_async_callback(child.stop)
        await child.start()
        self._watch(asyncio.create_task(child.watch(restart_status)))

    async def _bring_up(self) -> None:
        say, hass = self._say, self._hass
        say("Starting the simulated classroom, the broker and the gateway...")
        classroom = Classroom(self._folder, say)
        await classroom.plug(self._stack)
        await self._start(broker(self._folder, self._mqtt_port))
        site = classroom.write_site(self._mqtt_port)
        command = sys.executable, "-m", "lampwright", "run", site
        gateway = Child("The gateway", self._folder / "gateway.log", *command)
        await self._start(gateway)
        try:
            await asyncio.wait_for(self._gateway_online(), _GATEWAY_TIMEOUT_S)
        except TimeoutError:
            raise gateway.failure("did not come online") from None
        if hass:
            say("Starting Home Assistant...")
            hass.configure(self._mqtt_port)
            await self._start(hass.child, RESTART_STATUS)
            await hass.prepare(classroom.luminaires)
            say(f"\nHome Assistant: {hass.url}/{DASHBOARD}")
            say(f"Username:       {USERNAME}")
            say(f"Password:       {hass.password}")
        say(f"MQTT 5 broker:  {LOOPBACK}:{self._mqtt_port}")
        say(f"Site and logs:  {self._folder}")
        say(
            f"From a shell:   mosquitto_pub -V 5 -h {LOOPBACK} -p {self._mqtt_port} "
            f"""-t lampwright/{GATEWAY_ID}/light/desk-1/set -m '{{"brightness_pct": 50}}'"""
        )
        say("\nReady. What reaches the simulated hardware shows below. Ctrl-C stops everything.")
        await asyncio.Event().wait()

    async def _gateway_online(self) -> None:
        while True:
            with suppress(aiomqtt.MqttError):
                version = aiomqtt.ProtocolVersion.V5
                client = aiomqtt.Client(
                    LOOPBACK, self._mqtt_port, identifier="demo", protocol=version
                )
                async with client:
                    await client.subscribe(f"lampwright/{GATEWAY_ID}/bridge/state")
                    async for message in client.messages:
                        if json.loads(message.payload)["state"] == "online":
                            return
            await asyncio.sleep(0.2)
