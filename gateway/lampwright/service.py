"""The whole running product: a gateway and its MQTT bridge."""

import asyncio

from lampwright.bridge.bridge import Bridge
from lampwright.gateway import Gateway, keep_running


async def serve(gateway: Gateway, stop: asyncio.Event) -> None:
    """Run until `stop` is set. The bridge goes last, to publish the final states."""
    bridge = asyncio.create_task(keep_running(Bridge(gateway).run))
    try:
        await gateway.run(stop)
    finally:
        bridge.cancel()
        await asyncio.wait([bridge])
