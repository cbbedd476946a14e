"""Home Assistant's real MQTT integration, real Mosquitto, a real gateway, simulated hardware."""

import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from tests.support.rig import TUNABLE, Rig, lit


@pytest.fixture
async def broker(hass, enable_custom_integrations, socket_enabled, mosquitto, tmp_path, caplog):
    hass.config.config_dir = str(tmp_path)
    (tmp_path / "configuration.yaml").touch()
    mosquitto.start()
    data = {"broker": "127.0.0.1", "port": mosquitto.port, "protocol": "5"}
    entry = MockConfigEntry(domain="mqtt", data=data, version=2)
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup(entry.entry_id)
    yield mosquitto
    for loaded in reversed(hass.config_entries.async_entries()):
        await hass.config_entries.async_unload(loaded.entry_id)
    mosquitto.close()
    await hass.async_block_till_done()
    messages = [record.getMessage() for record in caplog.get_records("call")]
    assert not [text for text in messages if "deprecated" in text and "lampwright" in text]


@pytest.fixture
async def rig(broker, tmp_path):
    """Not yet started."""
    async with Rig(tmp_path, name="Room 101") as rig:
        rig.site["mqtt"] = broker.site
        rig.gear = lit(195, mirek_range=TUNABLE)
        rig.gear.set_from_outside(mirek=250)
        rig.line = await rig.digital("desk", rig.gear, entry={"name": "Desk"})
        rig.module = await rig.panel()
        rig.analog("hall", ls1=1)
        rig.site["gateway"]["poll_s"] = 0.5
        yield rig
