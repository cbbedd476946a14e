"""Acting on Home Assistant through its services and states."""

from pytest_homeassistant_custom_component.common import MockConfigEntry

from tests.support.clock import until


async def add_gateway(hass, gateway_id="room"):
    entry = MockConfigEntry(
        domain="lampwright", data={"gateway_id": gateway_id}, unique_id=gateway_id
    )
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup(entry.entry_id)
    return entry


async def expect(hass, entity_id, state, **attributes):
    def matches():
        found = hass.states.get(entity_id)
        return found and found.state == state and attributes.items() <= found.attributes.items()

    try:
        await until(matches, 30)
    except AssertionError:
        raise AssertionError(f"wanted {state} {attributes}: {hass.states.get(entity_id)}") from None


async def call(hass, action, entity_id, **data):
    await hass.services.async_call(*action.split("."), {"entity_id": entity_id, **data}, True)


async def running(hass, rig):
    await rig.start()
    entry = await add_gateway(hass)
    await expect(hass, "light.desk", "on", confirmed=True)
    return entry
