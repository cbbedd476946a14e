"""I2C and PWM. With no such hardware here, these stop at the kernel's interface."""

import asyncio
import os

import pytest
import smbus2

from tests.support.clock import simulated_time, until
from tests.support.rig import Rig


@pytest.fixture
def i2c(monkeypatch):
    """The transfers that smbus2 hands to the kernel, as (address, bytes on the wire)."""

    class Kernel:
        def __init__(self):
            self.transfers, self.present, self.address = [], True, None

        def ioctl(self, _fd, request, argument):
            if request == smbus2.smbus2.I2C_SLAVE:
                self.address = argument
            elif request == smbus2.smbus2.I2C_SMBUS and not self.present:
                raise OSError(121, "Remote I/O error")
            elif request == smbus2.smbus2.I2C_SMBUS and argument.size:
                data = argument.data.contents
                single = argument.size == smbus2.smbus2.I2C_SMBUS_BYTE_DATA
                body = [data.byte] if single else data.block[1 : 1 + data.block[0]]
                self.transfers.append((self.address, bytes([argument.command, *body]).hex(" ")))

    kernel, real_open = Kernel(), smbus2.SMBus.open
    monkeypatch.setattr(smbus2.smbus2, "ioctl", kernel.ioctl)
    monkeypatch.setattr(smbus2.SMBus, "open", lambda bus, _: real_open(bus, os.devnull))
    return kernel


@pytest.mark.parametrize(
    ("model", "full", "lowest"), [("gp8403", "f0 ff", "a0 19"), ("gp8413", "fe ff", "9a 19")]
)
@simulated_time
async def test_i2c_converters(tmp_path, i2c, model, full, lowest):
    async with Rig(tmp_path) as rig:
        rig.analog("board", model=model, ls1=1, ls2=2)
        rig.analog("hall", model=model, ls1=2, i2c_address="0x59")
        await rig.start()
        await asyncio.sleep(20)
        assert i2c.transfers == []

        rig.set("board", brightness_pct=100, color_temp_kelvin=5000)
        await asyncio.sleep(0.1)
        rig.set("hall", brightness_pct=10)
        await asyncio.sleep(0.1)
        written = [
            (0x58, "01 11"),
            (0x58, f"02 {full} 00 00"),
            (0x59, "01 11"),
            (0x59, f"04 {lowest}"),
        ]
        assert i2c.transfers == written
        await rig.expect("hall", 0, brightness_pct=10, available=True, confirmed=False)

        i2c.present = False
        await rig.expect("hall", available=False)
        i2c.transfers.clear()
        i2c.present = True
        await until(lambda: set(i2c.transfers) == set(written), 5)


def pwm(chip, channel, **values):
    folder = chip / f"pwm{channel}"
    folder.mkdir(parents=True, exist_ok=True)
    for name, value in values.items():
        (folder / name).write_text(f"{value}\n")
    return [int((folder / name).read_text()) for name in ("period", "duty_cycle", "enable")]


@pytest.mark.parametrize(("inverted", "found", "duty"), [(False, 30, 200_000), (True, 70, 800_000)])
@simulated_time
async def test_pwm(tmp_path, inverted, found, duty):
    chip = tmp_path / "pwmchip0"
    pwm(chip, 0, period=2_000_000, duty_cycle=600_000, enable=1)
    async with Rig(tmp_path) as rig:
        rig.analog("running", model="pwm", chip=str(chip), ls1=1, inverted=inverted)
        rig.analog("new", model="pwm", chip=str(chip), ls1=2, inverted=inverted)
        await rig.start()
        await rig.expect("running", 0, brightness_pct=found, confirmed=True)
        assert (pwm(chip, 0), (chip / "export").exists()) == ([2_000_000, 600_000, 1], False)
        await rig.settle("running", brightness_pct=20)
        assert pwm(chip, 0) == [1_000_000, duty, 1]

        rig.set("new", brightness_pct=20)
        await until((chip / "export").exists)
        assert (chip / "export").read_text() == "1"
        pwm(chip, 1, period=0, duty_cycle=0, enable=0)
        await rig.expect("new", confirmed=True)
        assert pwm(chip, 1) == [1_000_000, duty, 1]
