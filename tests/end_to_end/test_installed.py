"""A wheel, installed for Python 3.11, run on a pty and Mosquitto from a typed site file."""

import asyncio
import signal
import subprocess

import pytest

from lampwright.simulator.line import Line
from lampwright.simulator.sockets import PtySocket
from tests.support.broker import program
from tests.support.process import ROOT, launch
from tests.support.rig import TUNABLE, Rig, changes, level, lit

SITE = """\
gateway:
  id: room
  name: 一年一班
mqtt: {{host: 127.0.0.1, port: {mqtt}}}
buses:
  panel: {{port: "{panel}"}}
luminaires:
  desk:
    digital: {{port: {tty}}}
  board:
    analog: {{model: waveshare-ao8, bus: panel, unit: 1, ls1: 1, ls2: 2}}
    color_temp_kelvin: [3000, 5000]
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder, uv = tmp_path_factory.mktemp("installed"), ROOT / ".tools/uv/bin/uv"
    found = subprocess.run(
        [uv, "python", "find", "--system", "3.11"], capture_output=True, text=True
    )
    python = found.stdout.strip() or program("python3.11")
    subprocess.run([uv, "build", "--quiet", "--out-dir", folder, ROOT], check=True)
    subprocess.run([uv, "venv", "--quiet", "--python", python, folder / "venv"], check=True)
    (wheel,) = folder.glob("*.whl")
    subprocess.run(
        [uv, "pip", "install", "--quiet", "--python", folder / "venv", wheel], check=True
    )
    return folder / "venv/bin/lampwright"


@pytest.mark.timeout(400)
async def test_run_crash_and_stop(installed, tmp_path, mosquitto):
    async with Rig(tmp_path) as rig:
        line = Line([gear := lit(195, mirek_range=TUNABLE)])
        tty = await rig.plug("desk", PtySocket(line, tmp_path / "tty"))
        module = await rig.panel()
        site = SITE.format(mqtt=mosquitto.port, panel=rig.sockets["panel"].port, tty=tty.port)
        (tmp_path / "site.yaml").write_text(site, encoding="big5", newline="\r\n")
        mqtt = await mosquitto.start().watch()

        async with launch(tmp_path, installed, "run", "site.yaml") as gateway:
            await mqtt.expect("light/desk", brightness_pct=20, confirmed=True)
            assert (changes(line), list(module.writes)) == ([], [])
            mqtt.send("light/desk/set", {"brightness_pct": 50, "color_temp_kelvin": 3000})
            mqtt.send("light/board/set", {"brightness_pct": 80, "color_temp_kelvin": 4000})
            await mqtt.expect("light/desk", brightness_pct=50, confirmed=True)
            await mqtt.expect("light/board", brightness_pct=80, confirmed=True)
            assert bytes.fromhex(
                "55 20 07 C3 01 40  55 20 07 A3 4D 6C  55 20 07 C1 08 45  55 20 07 FF E7 62"
                "55 20 07 C1 08 45  55 20 07 FF E2 5D  55 20 07 FE E5 5F"
            ) in b"".join(line.packets)
            await gateway.end(signal.SIGKILL)
            await mqtt.expect("bridge/state", state="offline")

        line.packets.clear()
        async with launch(tmp_path, installed, "run", "site.yaml") as gateway:
            await mqtt.expect("bridge/state", state="online")
            await mqtt.expect(
                "light/desk", color_temp_kelvin=3000, source="startup", confirmed=True
            )
            assert await gateway.end(signal.SIGTERM) == 0
            await mqtt.expect("bridge/state", state="offline")
            assert "Traceback" not in gateway.output
        await asyncio.sleep(0.2)
        assert (level(gear), changes(line), list(module.writes)) == (229, [], [(0, [5000, 3000])])


@pytest.mark.timeout(400)
def test_a_missing_extra_is_named(installed, tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text("gateway: {id: a}\nluminaires: {b: {analog: {model: gp8403, ls1: 1}}}")
    result = subprocess.run([installed, "run", site], capture_output=True, text=True)
    assert result.returncode == 2
    assert "pip install '.[pi]'" in result.stderr
