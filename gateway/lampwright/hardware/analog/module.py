"""One output module and its luminaires: the loop that writes and reads back."""

import asyncio
from collections.abc import Mapping

from lampwright.errors import DeviceError, LinkError
from lampwright.hardware.analog.luminaire import AnalogLuminaire, Counts
from lampwright.hardware.analog.outputs import Outputs
from lampwright.hardware.luminaire import Fault, LinkReport
from lampwright.site.model import AnalogConfig, LuminaireConfig
from lampwright.waiting import Doorbell, now

_VERIFY_AFTER_S = 0.1
_LOOK_S = 0.05  # A reading this fresh will do before a step.
_POLL_PATIENCE_S = 0.5
_QUICK_RETRY_S = 0.1
_RETRY_S = 2.0
_FAILURES_BEFORE_DOWN = 3


def neighbours(counts: Mapping[int, int]) -> list[tuple[int, list[int]]]:
    """Split channels into runs, each a first channel and its values."""
    runs: list[tuple[int, list[int]]] = []
    for channel in sorted(counts):
        if channel - 1 not in counts:
            runs.append((channel, []))
        runs[-1][1].append(counts[channel])
    return runs


class AnalogModule:
    def __init__(
        self, outputs: Outputs, configs: list[tuple[LuminaireConfig, AnalogConfig]], poll_s: float
    ) -> None:
        self._outputs = outputs
        self._poll_s = poll_s
        self._bell = Doorbell()
        self.report = LinkReport(outputs.name)
        self.luminaires = [
            AnalogLuminaire(*pair, outputs.full_scale, self.report, self._bell) for pair in configs
        ]
        self._poll_at = self._read_at = 0.0
        self._failures = 0
        self._was_down = False
        self._written: set[int] = set()

    async def run(self) -> None:
        while True:
            try:
                wrote = not self._must_read() and await self._write()
                if not wrote and not await self._poll():
                    ticks = (x.next_tick() for x in self.luminaires if x.unsent)
                    await self._bell.wait(min((self._poll_at, *ticks)))
            except DeviceError as error:
                self._failed(error)
                if self._failures < _FAILURES_BEFORE_DOWN:
                    await asyncio.sleep(_QUICK_RETRY_S)
                else:
                    # A command does not end this wait: each try holds up the whole bus.
                    await asyncio.sleep(min(_RETRY_S, max(self._poll_s, 1.0)))

    def _must_read(self) -> bool:
        """Writes go first, but must not hide a power cut or another's change for long."""
        if self._failures or not self._outputs.readable:
            return False
        at = now()
        if at > self._read_at + _LOOK_S and any(x.slow_step_due(at) for x in self.luminaires):
            self._poll_at = at
            return True
        return at > max(self._poll_at, self._read_at) + _POLL_PATIENCE_S

    async def _write(self) -> bool:
        at = now()
        due = {x: counts for x in self.luminaires if x.unsent and (counts := x.due(at)) is not None}
        if not due:
            return False
        wanted: dict[int, int] = {}
        held: dict[int, int] = {}
        for luminaire, counts in due.items():
            wanted |= zip(luminaire.wiring.channels, counts, strict=True)
            held |= zip(luminaire.wiring.channels, luminaire.held or (), strict=False)
            luminaire.writing()
        # Rising channels first, so that a change of colour never passes through dark.
        runs = sorted(neighbours(wanted), key=lambda run: _rise(run, held), reverse=True)
        try:
            for first, values in runs:
                self.report.packets += 1
                await self._outputs.write(first, values)
        except DeviceError:
            for luminaire in due:
                luminaire.write_failed()
            raise
        self._written.update(wanted)
        for luminaire, counts in due.items():
            luminaire.written(counts)
        # An output that cannot be read is written at every poll, which needs no check.
        if self._outputs.readable and not any(any(x.light.moving(now())) for x in due):
            self._poll_at = min(self._poll_at, now() + _VERIFY_AFTER_S)
        self._succeeded()
        return True

    async def _poll(self) -> bool:
        if now() < self._poll_at:
            return False
        self.report.packets += 1
        values = await self._outputs.read([c for x in self.luminaires for c in x.wiring.channels])
        # After a power cut all is zero, but for what has been written since the last poll.
        blank_module = not any(
            count for channel, count in values.items() if channel not in self._written
        )
        for luminaire in self.luminaires:
            reading = _reading(luminaire, values)
            blank = self._was_down or (blank_module and not any(reading or ()))
            luminaire.judge(reading, lost_power=blank)
        self._written.clear()
        self._read_at, self._poll_at, self._was_down = now(), now() + self._poll_s, False
        self._succeeded()
        return True

    def _succeeded(self) -> None:
        self._failures = 0
        self.report.came_up()
        for luminaire in self.luminaires:
            luminaire.link_fault = None
            luminaire.changed()

    def _failed(self, error: DeviceError) -> None:
        self._failures += 1
        self._was_down, self._poll_at = True, 0.0
        self.report.timeouts += 1
        if self._failures >= _FAILURES_BEFORE_DOWN:
            self.report.went_down(error)
            fault = Fault.LINK_DOWN if isinstance(error, LinkError) else Fault.NO_REPLY
            for luminaire in self.luminaires:
                luminaire.link_fault, luminaire.surveyed = fault, True
                luminaire.changed()


def _rise(run: tuple[int, list[int]], held: Mapping[int, int]) -> int:
    first, values = run
    return sum(value - held.get(channel, 0) for channel, value in enumerate(values, first))


def _reading(luminaire: AnalogLuminaire, values: Mapping[int, int]) -> Counts | None:
    channels = luminaire.wiring.channels
    return tuple(values[c] for c in channels) if all(c in values for c in channels) else None
