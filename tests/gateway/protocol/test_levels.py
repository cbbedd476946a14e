import pytest
from hypothesis import given
from hypothesis import strategies as st

from lampwright.protocol import analog, levels
from lampwright.protocol.levels import Curve, LevelScale

RANGE = (3000, 5000)


@pytest.mark.parametrize(
    ("pct", "level", "volts"), [(0, 0, 0), (10, 170, 1), (20, 195, 2), (50, 229, 5), (100, 254, 10)]
)
def test_the_programmes_dimming_points(pct, level, volts):
    assert levels.level_from_pct(pct) == level
    assert analog.volts_from_pct(pct) == volts


@pytest.mark.parametrize(("level", "pct"), [(1, 0.1), (85, 0.991), (128, 3.21), (229, 50.5)])
def test_the_dali_curve(level, pct):
    assert levels.pct_from_level(level) == pct


@pytest.mark.parametrize("curve", Curve)
def test_every_level_survives_the_round_trip(curve):
    for level in range(255):
        assert levels.level_from_pct(levels.pct_from_level(level, curve), curve) == level


def test_every_mirek_survives_the_round_trip():
    for mirek in range(50, 1001):
        assert levels.mirek_from_kelvin(levels.kelvin_from_mirek(mirek)) == mirek
    assert [levels.kelvin_from_mirek(m) for m in (333, 250, 370, 153)] == [3000, 4000, 2700, 6536]


def test_a_request_out_of_reach_is_brought_to_the_limit():
    scale = LevelScale(min_level=170, max_level=229)
    assert [scale.fit(pct) for pct in (1, 10, 33.3, 100)] == [10.1, 10, 33.3, 50.5]
    assert LevelScale().fit(0.0001) == 0.1


@given(st.floats(0, 100), st.sampled_from(Curve), st.integers(100, 1_000_000))
def test_volts_are_never_in_the_undefined_band(pct, curve, full_scale):
    count = analog.count_from_volts(analog.volts_from_pct(pct, curve), full_scale)
    assert count == 0 if pct == 0 else 1 <= count * 10 / full_scale <= 10


def test_a_logarithmic_analog_driver():
    assert analog.volts_from_pct(10**1.5, Curve.LOGARITHMIC) == pytest.approx(5.5)
    assert analog.pct_from_volts(5.5, Curve.LOGARITHMIC) == pytest.approx(31.62, abs=0.01)


@pytest.mark.parametrize(
    ("pct", "kelvin", "cool", "warm"),
    [
        (100, 5000, 100, 0),
        (100, 3000, 0, 100),
        (100, 3750, 50, 50),  # Half way in mirek.
        (80, 4000, 50, 30),
        (15, 4000, 15, 0),  # Too little for two channels.
        (15, 3500, 0, 15),
        (20, 4000, 10, 10),
        (100, 3030, 0, 100),
        (100, 3100, 10, 90),
    ],
)
def test_mixing(pct, kelvin, cool, warm):
    assert analog.mix(pct, kelvin, RANGE) == pytest.approx((cool, warm))


@given(st.floats(10, 100), st.integers(*RANGE))
def test_mixing_keeps_the_light_level(pct, kelvin):
    cool, warm = analog.mix(pct, kelvin, RANGE)
    assert cool + warm == pytest.approx(pct)
    assert all(share == 0 or share >= 10 - 1e-9 for share in (cool, warm))
    if min(cool, warm) > 10.001:
        assert analog.unmix(cool, warm, RANGE) == (pytest.approx(pct), kelvin)
