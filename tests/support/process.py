"""Running the product as its users do."""

import asyncio
import re
from contextlib import asynccontextmanager
from pathlib import Path

from tests.support.clock import until

ROOT = Path(__file__).parents[2]


class Running:
    def __init__(self, process, log):
        self.process, self._log = process, log

    @property
    def output(self):
        return self._log.read_text()

    async def expect(self, pattern, timeout_s=30):
        def found():
            match = re.search(pattern, self.output)
            assert match or self.process.returncode is None
            return match

        try:
            return await until(found, timeout_s)
        except AssertionError:
            raise AssertionError(f"no {pattern!r} in:\n{self.output}") from None

    async def end(self, signal):
        self.process.send_signal(signal)
        return await asyncio.wait_for(self.process.wait(), 60)


@asynccontextmanager
async def launch(folder, *command):
    log = folder / "output.log"
    with log.open("wb") as file:
        process = await asyncio.create_subprocess_exec(
            *command, cwd=folder, stdout=file, stderr=file
        )
    try:
        yield Running(process, log)
    finally:
        if process.returncode is None:
            process.terminate()
            await process.wait()
