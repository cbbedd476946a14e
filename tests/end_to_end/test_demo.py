"""`scripts/demo`, with real Home Assistant in a real browser."""

import asyncio
import os
import re
import signal
import socket
from pathlib import Path

import psutil
import pytest
from playwright.async_api import async_playwright, expect

from tests.support.broker import Watcher, program
from tests.support.process import ROOT, launch

DEMO = (ROOT / "scripts/demo", "--port", "0", "--mqtt-port", "0")
OFFLINE = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-quic"]


async def stop_and_find_nothing_left(demo):
    family = [parent := psutil.Process(demo.process.pid), *parent.children(recursive=True)]
    sockets = [connection for process in family for connection in process.net_connections()]
    assert {s.laddr.ip for s in sockets if s.type == socket.SOCK_STREAM} == {"127.0.0.1"}
    # Home Assistant always binds the mDNS port, but it must do so on no real interface.
    assert {s.laddr.ip for s in sockets} <= {"127.0.0.1", "0.0.0.0", "::"}
    folder = Path((await demo.expect(r"Site and logs: +(\S+)"))[1])
    assert await demo.end(signal.SIGINT) == 0
    assert not [process for process in family if process.is_running()]
    assert not folder.exists()


async def test_the_quick_form(tmp_path):
    async with launch(tmp_path, *DEMO, "--no-home-assistant") as demo:
        port = int((await demo.expect(r"broker: +127.0.0.1:(\d+)", 90))[1])
        mqtt = Watcher(port, "room-101")
        try:
            await mqtt.expect("bridge/state", state="online")
            mqtt.send("light/desk-2/set", {"state": "DIM"})
            await mqtt.expect("bridge/error", topic="lampwright/room-101/light/desk-2/set")
            mqtt.send("light/window-2/set", {"brightness_pct": 50})
            await demo.expect("window-2 +55 20 07 04 E5 65")
        finally:
            mqtt.close()
        await stop_and_find_nothing_left(demo)


async def slide(page, name, feature, fraction):
    slider = page.locator("hui-tile-card", has_text=name).locator(
        f"hui-light-{feature}-card-feature"
    )
    box = await slider.bounding_box()
    await slider.click(position={"x": box["width"] * fraction, "y": box["height"] / 2})


@pytest.mark.timeout(600)
async def test_sliders_in_the_browser_reach_the_hardware(tmp_path):
    chromium = program("chromium", "chromium-browser", "google-chrome")
    async with launch(tmp_path, *DEMO) as demo, async_playwright() as playwright:
        await demo.expect("Ready", 400)
        url, user, password, folder = (
            re.search(rf"{label}: +(\S+)", demo.output)[1]
            for label in ("Home Assistant", "Username", "Password", "Site and logs")
        )
        browser = await playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = await browser.new_page(viewport={"width": 1180, "height": 720})
        page.set_default_timeout(90_000)
        await page.goto(url)
        await page.locator("input[name=username]").fill(user)
        await page.locator("input[name=password]").fill(password)
        await page.keyboard.press("Enter")
        await expect(page.locator("hui-tile-card")).to_have_count(8, timeout=90_000)

        await slide(page, "Desk 1", "brightness", 0.495)
        await demo.expect("desk-1 +55 20 07 FE E5 5F +level 229")
        await slide(page, "Desk 1", "color-temp", 0.001)
        await demo.expect(r"desk-1 +55 20 07 FF E2 5D +level 229 \(50.5 %\), 333 mirek")
        await slide(page, "Board", "color-temp", 0.999)
        await demo.expect("board +Ls1 8.00 V +Ls2 0.00 V")
        await slide(page, "Board", "brightness", 0.495)
        await demo.expect("board +Ls1 5.00 V +Ls2 0.00 V")
        await expect(page.locator("hui-tile-card", has_text="Desk 1")).to_contain_text("50%")

        await asyncio.sleep(1)
        await page.screenshot(path=os.environ.get("LAMPWRIGHT_SCREENSHOT", tmp_path / "demo.png"))
        await browser.close()
        log = Path(folder, "home-assistant.log").read_text().splitlines()
        ours = [line for line in log if re.search(r"lampwright(?!-)", line.replace(str(ROOT), ""))]
        assert [line for line in ours if "not been tested by Home Assistant" not in line] == []
        await stop_and_find_nothing_left(demo)
