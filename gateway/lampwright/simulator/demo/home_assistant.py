"""Sets up a real Home Assistant for the demo, on loopback and with no cloud services."""

import asyncio
import json
import secrets
import shutil
import sys
import urllib.parse
import urllib.request
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

import lampwright
from lampwright.errors import LampwrightError
from lampwright.simulator.demo.classroom import GATEWAY_ID
from lampwright.simulator.demo.dashboard import dashboard
from lampwright.simulator.demo.processes import Child
from lampwright.simulator.sockets import LOOPBACK

USERNAME = "demo"
DASHBOARD = "lampwright-demo"
RESTART_STATUS = 100
_START_TIMEOUT_S = 300.0


def find_hass() -> Path:
    """The one that scripts/setup installs, or else any."""
    for folder in (Path(sys.prefix, "home-assistant", "bin"), Path(sys.prefix, "bin"), None):
        if found := shutil.which("hass", path=folder):
            return Path(found)
    raise LampwrightError(
        "Home Assistant is not installed. Use scripts/demo, or add --no-home-assistant"
    )


def _integration() -> Path:
    packaged = Path(__file__).with_name("integration")
    checkout = Path(lampwright.__file__).parents[2] / "custom_components" / "lampwright"
    return packaged if packaged.is_dir() else checkout


def _entry(domain: str, title: str, version: int, data: Any, **more: Any) -> dict[str, Any]:
    entry = {"domain": domain, "title": title, "version": version, "data": data, "source": "user"}
    return entry | {"entry_id": secrets.token_hex(16)} | more


class HomeAssistant:
    def __init__(self, hass: Path, folder: Path, port: int) -> None:
        self.url = f"http://{LOOPBACK}:{port}"
        self.password = secrets.token_hex(4)
        self._folder = folder / "home-assistant"
        self._port = port
        self._token = ""
        log = folder / "home-assistant.log"
        self.child = Child("Home Assistant", log, hass, "--config", self._folder, "--log-no-color")

    def configure(self, mqtt_port: int) -> None:
        shutil.copytree(_integration(), self._folder / "custom_components" / "lampwright")
        board = {"mode": "yaml", "filename": "dashboard.yaml", "title": "Classroom"}
        configuration = {
            "homeassistant": {
                "name": "Lampwright demo",
                "time_zone": "Asia/Taipei",
                "country": "TW",
            },
            "lovelace": {"dashboards": {DASHBOARD: board | {"icon": "mdi:google-classroom"}}},
            "config": None,
            "diagnostics": None,
            "history": None,
            "logbook": None,
        }
        YAML().dump(configuration, self._folder / "configuration.yaml")

        # In YAML this would be a trial, which Home Assistant undoes after five minutes by
        # restarting on every network interface.
        self._store("http", 1, {"server_host": [LOOPBACK], "server_port": self._port})
        # Keeps mDNS off the real network.
        self._store("core.network", 1, {"configured_adapters": ["lo", "lo0"]})
        # These steps would add weather and radio services.
        self._store("onboarding", 4, {"done": ["core_config", "analytics", "integration"]})
        self._store("frontend.system_data", 1, {"core": {"default_panel": DASHBOARD}})
        mqtt = {"broker": LOOPBACK, "port": mqtt_port, "protocol": "5"}
        entries = [
            _entry("mqtt", "Demo broker", 2, mqtt),
            _entry("lampwright", "Room 101", 1, {"gateway_id": GATEWAY_ID}, unique_id=GATEWAY_ID),
            _entry("marketplace", "Marketplace", 1, {}, disabled_by="user"),
        ]
        self._store("core.config_entries", 1, {"entries": entries})

    def _store(self, key: str, version: int, data: Any) -> None:
        """Old versions of these files are the simplest, and Home Assistant migrates them."""
        path = self._folder / ".storage" / key
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps({"key": key, "version": version, "data": data}))

    async def prepare(self, luminaires: Mapping[str, Mapping[str, Any]]) -> None:
        """Make the user, wait for the lights, and lay out the dashboard."""
        try:
            async with asyncio.timeout(_START_TIMEOUT_S):
                while not await self._answers("/api/onboarding"):
                    await asyncio.sleep(0.5)
                await self._log_in()
                while (await self._call("/api/config"))["state"] != "RUNNING":
                    await asyncio.sleep(0.5)
                while len(lights := await self._lights()) < len(luminaires):
                    await asyncio.sleep(0.5)
        except OSError as error:
            raise self.child.failure(f"did not come up ({error or 'timed out'})") from None
        YAML().dump(dashboard(luminaires, lights), self._folder / "dashboard.yaml")

    async def _answers(self, path: str) -> bool:
        try:
            await self._call(path)
        except OSError:
            return False
        return True

    async def _log_in(self) -> None:
        client = {"client_id": self.url + "/"}
        user = {"name": "Demo", "username": USERNAME, "password": self.password, "language": "en"}
        made = await self._call("/api/onboarding/users", json.dumps(client | user))
        grant = client | {"grant_type": "authorization_code", "code": made["auth_code"]}
        self._token = (await self._call("/auth/token", urllib.parse.urlencode(grant)))[
            "access_token"
        ]

    async def _lights(self) -> dict[str, Mapping[str, Any]]:
        """The states of the available lights, by name."""
        return {
            state["attributes"]["friendly_name"]: state
            for state in await self._call("/api/states")
            if state["entity_id"].startswith("light.") and state["state"] != "unavailable"
        }

    async def _call(self, path: str, body: str | None = None) -> Any:
        headers = {"Authorization": f"Bearer {self._token}"} if self._token else {}
        request = urllib.request.Request(self.url + path, body.encode() if body else None, headers)

        def fetch() -> Any:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(request, timeout=30) as response:
                return json.load(response)

        return await asyncio.to_thread(fetch)
