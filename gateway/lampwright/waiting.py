"""Waiting, on the event loop's clock."""

import asyncio
import math


def now() -> float:
    return asyncio.get_running_loop().time()


class Doorbell:
    """Lets one task sleep until a deadline or until something happens.

    A ring is not remembered: the sleeper checks its conditions just before it waits.
    """

    def __init__(self) -> None:
        self._sleeper: asyncio.Future[None] | None = None

    def ring(self) -> None:
        if self._sleeper and not self._sleeper.done():
            self._sleeper.set_result(None)

    async def wait(self, deadline: float = math.inf) -> None:
        loop = asyncio.get_running_loop()
        self._sleeper = loop.create_future()
        timer = loop.call_at(deadline, self.ring) if deadline < math.inf else None
        try:
            await self._sleeper
        finally:
            if timer:
                timer.cancel()
