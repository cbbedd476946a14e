"""Volts for the analog interface (subsidy programme, 6(2)A), and two-channel colour mixing."""

import math

from lampwright.protocol.levels import Curve

OFF_UP_TO_V = 0.5
MIN_V = 1.0
MAX_V = 10.0
MIN_PCT = 10.0


def volts_from_pct(pct: float, curve: Curve = Curve.LINEAR) -> float:
    """0 V or 1 to 10 V. The standard leaves the band between undefined."""
    if pct <= 0:
        return 0.0
    pct = min(100.0, max(MIN_PCT, pct))
    return pct / 10 if curve is Curve.LINEAR else MIN_V + 9 * math.log10(pct / MIN_PCT)


def pct_from_volts(volts: float, curve: Curve = Curve.LINEAR) -> float:
    if volts <= OFF_UP_TO_V:
        return 0.0
    volts = min(MAX_V, max(MIN_V, volts))
    return volts * 10 if curve is Curve.LINEAR else MIN_PCT * math.pow(10, (volts - MIN_V) / 9)


def count_from_volts(volts: float, full_scale: int) -> int:
    """A converter's value for these volts, never rounded into the undefined band."""
    if volts <= OFF_UP_TO_V:
        return 0
    lowest = math.ceil(full_scale * MIN_V / MAX_V)
    return min(full_scale, max(lowest, round(full_scale * volts / MAX_V)))


def volts_from_count(count: int, full_scale: int) -> float:
    return count * MAX_V / full_scale


def mix(pct: float, kelvin: float, kelvin_range: tuple[int, int]) -> tuple[float, float]:
    """Share `pct` between the cool (Ls1) and the warm (Ls2) channel, linearly in mirek.

    The shares always add up to `pct`. Where one would fall under a channel's minimum, this
    gives the nearest colour that the channels can make.
    """
    warmest, coolest = kelvin_range
    coolness = (1 / warmest - 1 / kelvin) / (1 / warmest - 1 / coolest)
    ideal = pct * min(1.0, max(0.0, coolness))
    choices = [pct, 0.0]
    if pct >= 2 * MIN_PCT:
        choices.append(min(pct - MIN_PCT, max(MIN_PCT, ideal)))
    cool = min(choices, key=lambda choice: abs(choice - ideal))
    return cool, pct - cool


def unmix(cool: float, warm: float, kelvin_range: tuple[int, int]) -> tuple[float, int | None]:
    """Light and colour of two channels. A dark luminaire has no colour."""
    total = cool + warm
    if total == 0:
        return 0.0, None
    warmest, coolest = kelvin_range
    return min(100.0, total), round(total / (cool / coolest + warm / warmest))
