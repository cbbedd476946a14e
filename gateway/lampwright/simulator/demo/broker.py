"""The demo's MQTT 5 broker: rumqttd, from the iotcore package."""

import sys
from pathlib import Path

from lampwright.simulator.demo.processes import Child
from lampwright.simulator.sockets import LOOPBACK

_CONFIG = """\
id = 0

[router]
max_connections = 100
max_outgoing_packet_count = 200
max_segment_size = 4194304
max_segment_count = 4

[v5.demo]
name = "demo"
listen = "{host}:{port}"
next_connection_delay_ms = 1

[v5.demo.connections]
connection_timeout_ms = 10000
max_payload_size = 4194304
max_inflight_count = 100
dynamic_filters = true
"""
_SERVE = "import sys, iotcore; iotcore.IotCoreBroker(config_path=sys.argv[1]).run_forever()"


def broker(folder: Path, port: int) -> Child:
    config = folder / "broker.toml"
    config.write_text(_CONFIG.format(host=LOOPBACK, port=port))
    # The broker reports every packet as an error.
    code = f"import logging; logging.disable(); {_SERVE}"
    return Child("The broker", folder / "broker.log", sys.executable, "-c", code, config)
