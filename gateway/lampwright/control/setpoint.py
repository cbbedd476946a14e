"""Telling a lost command from somebody else's change."""

import math


class Setpoint:
    """One value in a driver, its level or its colour, from the command to the read-back."""

    def __init__(self, *, all_or_nothing: bool = True) -> None:
        self._all_or_nothing = all_or_nothing
        self.believed: int | None = None
        self.owed = False  # To be sent, even if it equals the believed value.
        self.following = False  # To be sent whenever it differs, until a transition ends.
        self.in_flight = False  # Sent and not yet read back.
        self.cut_short = False  # A later packet may have stopped the driver's own fade.
        self.sent_at = -math.inf
        self.losses = 0
        self._origin: int | None = None
        self._trail: set[int | None] = set()

    @property
    def busy(self) -> bool:
        return self.owed or self.following or self.in_flight

    def want(self) -> None:
        """A command has come."""
        self.owed = self.following = True
        self.losses = 0

    def due(self, value: int | None, moving: bool) -> int | None:
        """Return `value` if it should be sent now."""
        if value is not None and (self.owed or (self.following and value != self.believed)):
            return value
        self.owed = False
        self.following = self.following and moving
        return None

    def sent(self, value: int, now: float) -> None:
        if not self.in_flight:
            self._origin = self.believed
        self._trail |= {self.believed, value}
        self.believed, self.sent_at = value, now
        self.owed, self.in_flight = False, True

    def moved_to(self, reading: int) -> bool:
        """Whether the driver is known to have been elsewhere before the command."""
        return self._origin not in (None, reading)

    def explains(self, reading: int, *, or_between: bool = False) -> bool:
        """Whether our own packets, had some been lost, could have left this value."""
        known = [value for value in self._trail if value is not None]
        if reading in self._trail or None in self._trail or not self._all_or_nothing:
            return True
        return bool(known) and (or_between or self.cut_short) and min(known) < reading < max(known)

    def passed(self, reading: int) -> None:
        """A transition was seen at `reading`, so its earlier steps explain nothing more."""
        self._trail = {reading, self.believed}

    def lost(self, reading: int) -> None:
        self.believed, self._origin, self._trail = reading, reading, {reading}
        self.owed = self.following = True
        self.losses += 1

    def rest(self, value: int | None) -> None:
        """Nothing more is to be sent or checked."""
        self.believed, self._trail, self.losses = value, set(), 0
        self.owed = self.following = self.in_flight = self.cut_short = False
