import pytest
from hypothesis import given
from hypothesis import strategies as st

from lampwright.control.light import Light, LightCommand
from lampwright.errors import CommandError


def light_at(pct, kelvin_range=(3000, 5000)):
    light = Light(lambda pct: max(10, pct), kelvin_range)
    light.adopt_level(pct, "startup")
    return light


@pytest.mark.parametrize(
    ("before", "command", "after"),
    [
        (0, {"state": "ON"}, 100),
        (30, {"state": "ON"}, 30),
        (30, {"state": "TOGGLE"}, 0),
        (None, {"state": "TOGGLE"}, 100),
        (0, {"brightness_pct": 40}, 40),
        (0, {"brightness_pct": 1}, 10),
        (30, {"brightness_pct": 0}, 0),
        (30, {"state": "ON", "brightness_pct": 0}, 0),
        (30, {"state": "OFF", "brightness_pct": 60}, 0),
        (0, {"state": "TOGGLE", "brightness_pct": 60}, 60),
        (0, {"color_temp_kelvin": 4000}, 0),
    ],
)
def test_commands(before, command, after):
    light = light_at(before)
    light.apply(LightCommand(**command), 0)
    assert light.brightness_pct == light.output_pct(0) == after


def test_on_returns_to_the_last_level():
    light = light_at(30)
    light.apply(LightCommand("OFF", transition_s=5), 0)
    light.apply(LightCommand("TOGGLE"), 9)
    assert light.brightness_pct == 30


def test_colour_is_clamped_and_refused_alone_on_a_fixed_light():
    light = light_at(30)
    light.apply(LightCommand(color_temp_kelvin=2000), 0)
    assert light.kelvin == 3000
    fixed = light_at(30, None)
    with pytest.raises(CommandError):
        fixed.apply(LightCommand(color_temp_kelvin=4000), 0)
    fixed.apply(LightCommand(brightness_pct=50, color_temp_kelvin=4000), 0)
    assert (fixed.brightness_pct, fixed.kelvin) == (50, None)


def test_a_transition_is_even_to_the_eye_and_outlasts_a_colour_command():
    light = light_at(10)
    light.apply(LightCommand(brightness_pct=90, transition_s=10), 0)
    light.apply(LightCommand(color_temp_kelvin=4000), 2)
    light.apply(LightCommand("ON"), 3)
    assert (light.brightness_pct, light.output_pct(5)) == (90, pytest.approx(30))


@given(st.floats(0, 100), st.floats(0, 100), st.floats(0.01, 86_400))
def test_a_transition_is_one_way_and_dark_only_at_its_ends(start, end, seconds):
    light = light_at(start and max(10, start))
    light.apply(LightCommand(brightness_pct=end, transition_s=seconds), 0)
    path = [round(light.output_pct(seconds * step / 20), 6) for step in range(20)]
    assert path in (sorted(path), sorted(path, reverse=True))
    assert min(path) >= 10 or start == end == 0
    assert light.output_pct(seconds) == (end and max(10, end))


def test_a_blink_is_never_dark_and_returns():
    light = light_at(70)
    light.blink(0, 2)
    assert [light.output_pct(t) for t in (0.1, 0.6, 1.1, 1.6, 2.1)] == [20, 100, 20, 100, 70]
