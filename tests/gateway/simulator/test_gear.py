"""The simulator must have the traps that real drivers are known for."""

import pytest

from lampwright.protocol.packet import encode
from lampwright.simulator.gear import Gear
from lampwright.simulator.line import Line
from lampwright.waiting import now
from tests.support.clock import simulated_time, until
from tests.support.rig import TUNABLE, lit


def feed(gear, text, at=0.0):
    """Frames at the pace of the wire; returns the last answer."""
    for index, frame in enumerate(text.split(",")):
        answer = gear.handle(*bytes.fromhex(frame), at + index * 0.025)
    return answer


@pytest.mark.parametrize(
    ("start", "frames", "end"),
    [
        (200, "FF 00", 0),
        (200, "FF 01", 209),  # 45 steps a second, for 200 ms.
        (200, "FF 02", 191),
        (200, "FF 03", 201),
        (85, "FF 04", 85),
        (0, "FF 03", 0),
        (0, "FF 05", 254),
        (0, "FF 06", 85),
        (200, "FE 01", 85),
        (200, "FE FF", 200),
        (200, "02 FE", 200),
        (200, "A3 96, FF 2A, FF 2A", 150),
    ],
)
def test_levels(start, frames, end):
    feed(gear := lit(start), frames)
    assert gear.level(10) == end


def test_a_setting_needs_two_adjacent_frames_within_100_ms():
    gear = Gear()
    feed(gear, "A3 05, FF 2E, FF 98, FF 2E")
    feed(gear, "FF 2E", at=0.2)
    assert feed(gear, "FF A5", at=1) == 0x07
    assert feed(gear, "FF 2E, FF 2E, FF A5", at=2) == 0x57


def test_the_printed_power_on_block_fails_as_feared():
    gear, block = Gear(mirek_range=TUNABLE), "C3 01, A3 4D, C1 08, FF E7, FF 2D"
    feed(gear, f"{block}, {block}")
    assert not gear.flash_writes
    feed(gear, f"{block}, FF 2D", at=1)
    assert (gear.power_on_mirek, gear.power_on_level) == (333, 77)


def test_activate_freezes_a_fade():
    gear = lit(mirek_range=TUNABLE, fade_time=4)
    feed(gear, "FE 9A")
    feed(gear, "C1 08, FF E2", at=0.975)
    assert gear.level(10) == 204


def test_enable_device_type_is_used_up_by_the_next_frame():
    gear = Gear(mirek_range=TUNABLE)
    assert feed(gear, "A3 82, C1 08, FF A0, FF FA") is None
    assert (feed(gear, "C1 08, FF FA"), feed(gear, "FF 98")) == (0x01, 0x4D)


def test_a_power_cycle_shows_until_a_level_command():
    gear = lit(100)
    gear.power_off()
    assert feed(gear, "FF 90") is None
    gear.power_on(0)
    assert (gear.level(0.5), gear.level(0.7), feed(gear, "FF 90", at=1) >> 7) == (0, 254, 1)
    assert feed(gear, "FF 05, FF 90", at=2) >> 7 == 0


@simulated_time
async def test_forty_packets_take_a_second():
    line, start = Line([Gear()]), now()
    line.receive(encode(0xFE, 0xFE) * 40)
    await until(lambda: len(line.packets) == 40)
    assert now() - start == pytest.approx(1, abs=0.006)
