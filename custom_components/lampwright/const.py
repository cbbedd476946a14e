"""Constants of the Lampwright integration."""

import logging
from typing import Final

DOMAIN: Final = "lampwright"
LOGGER: Final = logging.getLogger(__package__)

CONF_GATEWAY_ID: Final = "gateway_id"
COMMAND_SOURCE: Final = "home-assistant"
