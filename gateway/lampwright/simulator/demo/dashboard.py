"""The demo's dashboard."""

from collections.abc import Mapping
from typing import Any

_SECTIONS = {"digital": "Digital (USB-A, DALI-2)", "analog": "Analog (RJ45, 0/1-10 V)"}
_NOTE = (
    "**This classroom is simulated.** The gateway and Home Assistant are the real ones. "
    "Move a slider, and the terminal shows the bytes and volts that reach the hardware."
)


def _tile(state: Mapping[str, Any]) -> dict[str, Any]:
    features = [{"type": "light-brightness"}]
    if "color_temp" in state["attributes"]["supported_color_modes"]:
        features.append({"type": "light-color-temp"})
    return {"type": "tile", "entity": state["entity_id"], "features": features}


def dashboard(
    luminaires: Mapping[str, Mapping[str, Any]], states: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """`luminaires` are the site file's entries, and `states` the light entities by name."""
    sections: list[dict[str, Any]] = []
    for interface, heading in _SECTIONS.items():
        tiles = [_tile(states[x["name"]]) for x in luminaires.values() if interface in x]
        sections.append(
            {"type": "grid", "cards": [{"type": "heading", "heading": heading}, *tiles]}
        )
    sections[-1]["cards"].append({"type": "markdown", "content": _NOTE})
    return {"views": [{"title": "Room 101", "type": "sections", "sections": sections}]}
