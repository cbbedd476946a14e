"""Links that come and go, and restarts of the gateway."""

import asyncio
import os
import random
import resource
import termios
from contextlib import ExitStack

import pytest

from lampwright.protocol.levels import level_from_pct
from lampwright.waiting import now
from tests.support.clock import simulated_time, until
from tests.support.rig import TUNABLE, Rig, changes, level, lit


async def test_a_serial_device_at_2400_8n1_that_is_unplugged_and_plugged_in(tmp_path):
    async with Rig(tmp_path) as rig:
        line = await rig.digital("desk", gear := lit(), pty=True)
        await rig.start()
        socket = rig.sockets["desk"]
        fd = os.open(socket.port, os.O_RDWR | os.O_NOCTTY)
        _, _, control, _, _, speed, _ = termios.tcgetattr(fd)
        os.close(fd)
        framing = control & (termios.CSIZE | termios.PARENB | termios.CSTOPB)
        assert (speed, framing) == (termios.B2400, termios.CS8)
        await rig.settle("desk", brightness_pct=50)
        assert bytes.fromhex("55 20 07 FE E5 5F") in line.packets

        await socket.unplug()
        await rig.expect("desk", available=False, fault="link_down")
        await socket.plug()
        await rig.settle("desk", brightness_pct=10)
        assert (level(gear), rig.link("desk").reconnects) == (170, 1)


async def test_a_serial_device_past_the_first_1024_open_files(tmp_path):
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with ExitStack() as files:
        for _ in range(1030):
            files.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        async with Rig(tmp_path) as rig:
            await rig.digital("desk", gear := lit(), pty=True)
            await rig.start()
            await rig.settle("desk", brightness_pct=50)
            assert level(gear) == 229


async def test_a_port_that_cannot_be_opened_says_why(tmp_path):
    (tmp_path / "plain").touch()
    async with Rig(tmp_path) as first, Rig(tmp_path) as second:
        await first.digital("busy", lit(), pty=True, digital={"feedback": "none"})
        await first.start()
        second.site["luminaires"] = first.site["luminaires"] | {
            name: {"digital": {"port": str(tmp_path / name)}} for name in ("plain", "missing")
        }
        await second.start()
        assert "another program" in second.link("busy").error
        assert "not a serial port" in second.link("plain").error
        assert "no such file" in second.link("missing").error


@pytest.mark.parametrize("style", ["packet", "mute"])
@pytest.mark.parametrize(("down_s", "arc_level"), [(20, 0), (600, 229)])
@simulated_time
async def test_a_command_waits_for_its_link_but_not_for_ever(tmp_path, style, down_s, arc_level):
    async with Rig(tmp_path) as rig:
        gear, entry = lit(mirek_range=TUNABLE), {"color_temp_kelvin": [3000, 5000]}
        await rig.digital("desk", gear, reply_style=style, entry=entry)
        await rig.start()
        rig.set("desk", brightness_pct=50)
        await asyncio.sleep(30)
        await rig.sockets["desk"].unplug()
        await rig.expect("desk", available=False)
        rig.set("desk", state="OFF")
        for _ in range(down_s // 20):
            await asyncio.sleep(20)
            rig.set("desk", color_temp_kelvin=4000)
        await rig.sockets["desk"].plug()
        await rig.expect("desk", 5, available=True)
        await asyncio.sleep(10)
        assert level(gear) == arc_level
        assert rig.state("desk")["state"] == ("ON" if arc_level else "OFF")


@simulated_time
async def test_a_bridge_that_stays_connected_but_passes_nothing_is_redialled(tmp_path):
    async with Rig(tmp_path) as rig:
        await rig.digital("desk", gear := lit())
        await rig.start()
        rig.sockets["desk"].stalled = True
        await rig.settle("desk", brightness_pct=50)
        assert level(gear) == 229


@simulated_time
async def test_dead_links_never_delay_another(tmp_path):
    async with Rig(tmp_path) as rig:
        await rig.digital("unplugged", lit())
        await rig.digital("mute", lit(), reply_style="mute")
        await rig.digital("desk", gear := lit())
        await rig.sockets["unplugged"].unplug()
        await rig.start()
        for name in ("unplugged", "mute", "desk"):
            rig.set(name, brightness_pct=50)
        await until(lambda: level(gear) == 229, timeout_s=0.1)


@simulated_time
async def test_a_restart_changes_nothing_and_remembers_what_cannot_be_read(tmp_path):
    async with Rig(tmp_path) as rig:
        names = ("exact", "off", "moved", "mute")
        lines = {
            name: await rig.digital(name, lit(), reply_style="mute" if name == "mute" else "bare")
            for name in names
        }
        await rig.start()
        for name in names:
            rig.set(name, brightness_pct=50)
        rig.set("off", state="OFF")
        await asyncio.sleep(2)
        await rig.stop()
        lines["moved"].gears[0].set_from_outside(level=195)
        for line in lines.values():
            line.packets.clear()

        await rig.start()
        await asyncio.sleep(30)
        assert [rig.state(name)["brightness_pct"] for name in names] == [50, 0, 20, 50]
        assert [changes(line) for line in lines.values()] == [[]] * 4
        await rig.settle("off", state="ON")
        assert changes(lines["off"]) == ["FE E5"]


@simulated_time
async def test_stopping_leaves_a_transition_where_it_is(tmp_path):
    async with Rig(tmp_path) as rig:
        await rig.digital("desk", gear := lit())
        await rig.start()
        rig.set("desk", state="OFF", transition=100)
        await asyncio.sleep(20)
        before = level(gear)
        await rig.stop()
        await asyncio.sleep(1)
        assert level(gear) == pytest.approx(before, abs=1)


@pytest.mark.parametrize("seed", range(int(os.environ.get("LAMPWRIGHT_SEEDS", "40"))))
@simulated_time
async def test_the_last_command_wins_on_a_bad_line(tmp_path, seed):
    rng = random.Random(seed)
    async with Rig(tmp_path) as rig:
        make = {
            "mirek_range": TUNABLE,
            "fade_time": rng.choice([0, 0, 1, 4]),
            "listed_queries_only": rng.random() < 0.3,
        }
        addresses = rng.choice([[None], [3, 4]])
        gears = {f"l{n}": lit(rng.randint(85, 254), address=n, **make) for n in addresses}
        gears = {name.lower(): gear for name, gear in gears.items()}
        style = rng.choice(["bare", "packet", "with-address", "other-header"])
        line = await rig.shared(gears, reply_style=style, echo=rng.random() < 0.3, seed=seed)
        await rig.start()
        for name in gears:
            await rig.expect(name, confirmed=True)
        line.loss, line.noise = 0.05, 0.05
        for _ in range(5):
            asked = {}
            for _ in range(rng.randint(1, 6)):
                name = rng.choice(list(gears))
                choices = {
                    "brightness_pct": rng.choice([0, rng.randint(1, 100)]),
                    "color_temp_kelvin": rng.randint(3000, 5000),
                }
                command = dict(rng.sample(list(choices.items()), rng.randint(1, 2)))
                asked[name] = asked.get(name, {}) | command
                rig.set(name, **command, **rng.choice([{}, {}, {"transition": rng.uniform(0, 3)}]))
                await asyncio.sleep(rng.choice([0, 0.01, 0.1, 0.3, 1]))
            await asyncio.sleep(30)
            for name, command in asked.items():
                await rig.expect(name, confirmed=True, **command)
                state = rig.state(name)
                assert level(gears[name]) == level_from_pct(state["brightness_pct"])
                assert gears[name].mirek(now()) == pytest.approx(
                    1e6 / state["color_temp_kelvin"], abs=2.5
                )
        assert not any(gear.flash_writes for gear in gears.values())
