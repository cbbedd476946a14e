"""One analog luminaire: its wanted counts, and what a read-back means."""

import logging
import math
from collections.abc import Iterable
from typing import TypeAlias

from lampwright.control.light import LightCommand, Source, Touched
from lampwright.hardware.luminaire import Fault, LinkReport, Luminaire
from lampwright.protocol import analog
from lampwright.site.model import AnalogConfig, LuminaireConfig
from lampwright.waiting import Doorbell, now

_LOGGER = logging.getLogger(__name__)

Counts: TypeAlias = tuple[int, ...]

DEFAULT_KELVIN = 4000
_TOLERANCE_V = 0.005  # A module may read back its converter's step and not the figure written.
_REWRITES = 3
_SHORTEST_STEP_S = 0.03
_SLOW_STEP_S = 0.1


class AnalogLuminaire(Luminaire):
    def __init__(
        self,
        config: LuminaireConfig,
        wiring: AnalogConfig,
        full_scale: int,
        link: LinkReport,
        bell: Doorbell,
    ) -> None:
        super().__init__(config, lambda pct: max(pct, analog.MIN_PCT, config.min_pct), link, bell)
        self.wiring = wiring
        self.held: Counts | None = None  # What the module should be holding.
        self.link_fault: Fault | None = None
        self._full_scale = full_scale
        self._owed = False
        self._following = False
        self._restoring = False
        self._before: Counts | None = None  # What it held before a write not yet read back.
        self._read_back = False
        self._rewrites = 0
        self._ignoring = False
        self._was_read = False
        self._colour_to_come: LightCommand | None = None
        self._written_at = -math.inf
        if config.color_temp_kelvin:
            self.light.kelvin = self.light.fit_kelvin(DEFAULT_KELVIN)

    def _want(self, touched: Touched) -> None:
        if not (touched.level or self._following or self._was_read or self.held):
            # The level to mix with is only remembered so far, and may be wrong.
            self._colour_to_come = LightCommand(
                None, None, self.light.kelvin, None, self.light.source
            )
            return
        self._colour_to_come = None
        self._owed = self._following = True
        self._restoring, self._rewrites = False, 0

    @property
    def unsent(self) -> bool:
        return self._owed or self._following or self._restoring

    @property
    def confirmed(self) -> bool:
        return self.available and self._read_back and not self.unsent

    @property
    def fault(self) -> Fault | None:
        return self.link_fault or (Fault.COMMAND_IGNORED if self._ignoring else None)

    def _counts(self, at: float) -> Counts | None:
        pct, kelvin = self.light.output_pct(at), self.light.output_kelvin(at)
        if pct is None:
            return None
        kelvin_range = self.light.kelvin_range
        shares = analog.mix(pct, kelvin, kelvin_range) if kelvin and kelvin_range else (pct,)
        return self._to_counts(analog.volts_from_pct(share, self.wiring.curve) for share in shares)

    def _to_counts(self, volts: Iterable[float]) -> Counts:
        return tuple(analog.count_from_volts(v, self._full_scale) for v in volts)

    def _to_volts(self, counts: Counts) -> list[float]:
        return [analog.volts_from_count(count, self._full_scale) for count in counts]

    def due(self, at: float) -> Counts | None:
        """The counts to write now, if any."""
        if self._owed and self.expired:
            _LOGGER.warning("%s: dropped a command that waited too long", self.config.id)
            self._adopt(self.held, Source.EXTERNAL)
        if self._restoring and self.held:
            # What was adopted may lie in the undefined band; the round trip lifts it out.
            return self._to_counts(self._to_volts(self.held))
        if self._stepping(at) and at < self._written_at + _SHORTEST_STEP_S:
            return None
        counts = self._counts(at) if self._following else None
        if counts is not None and (self._owed or counts != self.held):
            return counts
        self._owed = False
        self._following = self._following and any(self.light.moving(at))
        return None

    def _stepping(self, at: float) -> bool:
        return self._following and not self._owed and any(self.light.moving(at))

    def slow_step_due(self, at: float) -> bool:
        """Whether a transition is about to step, and slowly enough to read the module first."""
        rested = at > self._written_at + _SLOW_STEP_S and not self.light.blinking(at)
        return rested and self._stepping(at) and self._counts(at) != self.held

    def writing(self) -> None:
        """Called before the write, so that a command that comes during it is owed afresh."""
        self._owed = self._restoring = False

    def write_failed(self) -> None:
        self._owed, self._restoring = self._following, not self._following

    def written(self, counts: Counts) -> None:
        self._before, self.held, self._read_back = self.held, counts, False
        self._written_at = now()

    def judge(self, reading: Counts | None, *, lost_power: bool) -> None:
        """Take a read-back. None comes from an output that cannot be read."""
        self.surveyed = self._was_read = True
        if not self._owed:
            self._judge(reading, lost_power)
        if self._colour_to_come:
            self.command(self._colour_to_come)

    def _judge(self, reading: Counts | None, lost_power: bool) -> None:
        if reading is None:
            # Writing again is the only cure for a power cut that cannot be seen.
            self._restoring, self._read_back = self.held is not None, False
            return
        unchanged = not self._read_back and self._near(reading, self._before)
        if self._near(reading, self.held):
            self._rewrites = 0
            self._ignoring &= self._read_back
        elif self.held is None:
            if not self._near(reading, self._counts(now())):
                self._adopt(reading, Source.STARTUP)
            self.held = reading
        elif not (lost_power or unchanged):
            self._adopt(reading, Source.EXTERNAL)
        elif self._rewrites < _REWRITES:
            _LOGGER.info("%s: the module has lost its output; writing it again", self.config.id)
            self._rewrites += 1
            self.link.resends += 1
            self._restoring, self._read_back = True, False
            return
        else:
            self._ignoring = True
            self._adopt(reading, Source.EXTERNAL)
        self._read_back = True

    def _near(self, reading: Counts, counts: Counts | None) -> bool:
        tolerance = self._full_scale * _TOLERANCE_V / analog.MAX_V
        return counts is not None and all(
            abs(a - b) <= tolerance for a, b in zip(reading, counts, strict=True)
        )

    def _adopt(self, counts: Counts | None, source: str) -> None:
        self.held, self._rewrites = counts, 0
        self._owed = self._following = self._restoring = False
        if counts is None:
            self.light.adopt_level(None, source)
            return
        shares = [analog.pct_from_volts(v, self.wiring.curve) for v in self._to_volts(counts)]
        pct, kelvin = shares[0], None
        if self.light.kelvin_range:
            pct, kelvin = analog.unmix(shares[0], shares[1], self.light.kelvin_range)
        self.light.adopt_level(round(pct, 1), source)
        self.light.adopt_colour(kelvin or self.light.kelvin, source)
