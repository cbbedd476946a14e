"""`lampwright run`."""

import asyncio
import logging
from contextlib import suppress
from typing import Annotated

import typer

from lampwright import __version__
from lampwright.cli.common import SiteArgument, open_site, stop_on_signals
from lampwright.site.model import Site

_LOGGER = logging.getLogger("lampwright")


def run(
    file: SiteArgument,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log every packet.")] = False,
) -> None:
    """Run the gateway. SIGTERM or Ctrl-C stops it, and leaves the lights as they are."""
    site = open_site(file)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    _LOGGER.setLevel(logging.DEBUG if verbose else logging.INFO)
    _allow_many_ports()
    asyncio.run(_run(site))


def _allow_many_ports() -> None:
    import resource

    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


async def _run(site: Site) -> None:
    stop = stop_on_signals()
    from lampwright.gateway import Gateway
    from lampwright.service import serve

    gateway = Gateway(site)
    _LOGGER.info(
        "Lampwright %s: gateway %s, %d luminaires",
        __version__,
        site.gateway.id,
        len(site.luminaires),
    )
    await serve(gateway, stop)
    _LOGGER.info("Stopped")
