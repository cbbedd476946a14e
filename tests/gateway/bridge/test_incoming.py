import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lampwright.bridge.incoming import light_command, parse_object
from lampwright.control.light import LightCommand
from lampwright.errors import CommandError


def test_a_whole_command():
    payload = (
        b'{"state": "on", "brightness_pct": 12.5, "color_temp_kelvin": 4000.0, "transition": 2}'
    )
    assert light_command(parse_object(payload)) == LightCommand("ON", 12.5, 4000, 2, "mqtt")


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "not JSON"),
        (b"ON", "not JSON"),
        (b"\xff", "not UTF-8"),
        (b"[]", "JSON object"),
        (b"{}", "at least one"),
        (b'{"transition": 1}', "at least one"),
        (b'{"state": ["ON"]}', "state must be"),
        (b'{"state": null}', "state must be"),
        (b'{"state": "ON", "state": "OFF"}', "twice"),
        (b'{"brightness": 50}', "did you mean 'brightness_pct'"),
        (b'{"brightness_pct": 100.1}', "from 0 to 100"),
        (b'{"brightness_pct": -1}', "from 0 to 100"),
        (b'{"brightness_pct": true}', "from 0 to 100"),
        (b'{"brightness_pct": "50"}', "from 0 to 100"),
        (b'{"brightness_pct": NaN}', "finite"),
        (b'{"brightness_pct": 1e999}', "finite"),
        (b'{"color_temp_kelvin": 250}', "from 1000 to 20000"),
        (b'{"state": "ON", "transition": -1}', "from 0 to 86400"),
        (b'{"state": "ON", "source": "<b>"}', "source must be"),
        pytest.param(b'{"brightness_pct": %s}' % (b"9" * 5000), "not JSON", id="digits"),
        pytest.param(b"[" * 60_000, "nested|not JSON", id="brackets"),
        pytest.param(b'{"a": %s}' % (b"[" * 16 + b"]" * 16), "nested", id="depth"),
        pytest.param(b'{"state": "ON"}'.ljust(65_537), "64 KiB", id="size"),
    ],
)
def test_refusals(payload, cause):
    with pytest.raises(CommandError, match=cause):
        light_command(parse_object(payload))


def test_the_largest_payload_is_taken():
    assert parse_object(b'{"state": "ON"}'.ljust(65_536)) == {"state": "ON"}


KEYS = st.sampled_from(["state", "brightness_pct", "color_temp_kelvin", "transition", "source"])
VALUES = st.recursive(st.none() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=3)


@given(st.binary() | st.dictionaries(KEYS, VALUES).map(lambda data: json.dumps(data).encode()))
def test_anything_is_refused_or_in_range(payload):
    try:
        command = light_command(parse_object(payload))
    except CommandError:
        return
    assert 0 <= (command.brightness_pct or 0) <= 100
    assert 0 <= (command.transition_s or 0) <= 86_400
