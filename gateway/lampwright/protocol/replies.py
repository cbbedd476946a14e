"""Learning how a driver answers, which the standard does not define.

The gateway loads known values into DTR0 and reads them back. Lined up on the value, the replies
show which of the other bytes are constant and which are a checksum.
"""

from collections import Counter
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from functools import reduce
from operator import xor
from typing import NamedTuple, TypeVar

T = TypeVar("T")

# Unlike usual framing bytes, the query's own bytes, and each other.
PROBE_VALUES = (0x3B, 0xC6, 0x69, 0xB4, 0x1D, 0xE3, 0x4E, 0x92)
SAMPLES_NEEDED = 5
MAX_SIDE = 16  # Bytes kept on either side of the value.
_BYTES_THAT_MARK_A_REPLY = 4

CHECKSUMS: dict[str, Callable[[bytes], int]] = {
    "sum": lambda data: sum(data) & 0xFF,
    "xor": lambda data: reduce(xor, data),
    "-sum": lambda data: -sum(data) & 0xFF,
    "~sum": lambda data: ~sum(data) & 0xFF,
}


class Sample(NamedTuple):
    """A value that was loaded, the packet that asked for it, and all that came back."""

    value: int
    query: bytes
    received: bytes

    @property
    def reply(self) -> bytes:
        """What came after the query's echo, if there was one."""
        return self.received.rpartition(self.query)[2]


class Constant(NamedTuple):
    """A byte that never changed. One equal to a byte of the probing query may be a copy of it."""

    offset: int
    byte: int
    copies: int | None = None

    def holds(self, reply: bytes, query: bytes) -> bool:
        found = reply[self.offset]
        return found == self.byte or (self.copies is not None and found == query[self.copies])


class Checksum(NamedTuple):
    """A byte computed from those between `start` and itself."""

    offset: int
    rule: str
    start: int

    def holds(self, reply: bytes) -> bool:
        return CHECKSUMS[self.rule](reply[self.start : self.offset]) == reply[self.offset]


@dataclass(frozen=True)
class ReplyLayout:
    """Where the value sits in a reply, and how to tell a reply from noise."""

    size: int
    value_at: int
    constants: tuple[Constant, ...] = ()
    checksum: Checksum | None = None
    echo: bool = False
    noisy_before: bool = False
    noisy_after: bool = False

    @property
    def framed(self) -> bool:
        """Whether a reply can be known by its own bytes."""
        return bool(self.constants or self.checksum)

    def read(self, received: bytes, query: bytes) -> int | None:
        """The value in what has come since `query` was sent, if there is one yet."""
        if self.echo:
            # Only the first copy is the echo: a reply can equal its query.
            received = received.partition(query)[2]
        spare = len(received) - self.size
        if spare < 0:
            return None
        if self.framed:
            windows = (received[at : at + self.size] for at in range(spare, -1, -1))
            return next((w[self.value_at] for w in windows if self._fits(w, query)), None)
        if spare and self.noisy_before == self.noisy_after:
            return None
        return received[self.value_at + (spare if self.noisy_before else 0)]

    def _fits(self, reply: bytes, query: bytes) -> bool:
        return all(constant.holds(reply, query) for constant in self.constants) and (
            self.checksum is None or self.checksum.holds(reply)
        )

    def __str__(self) -> str:
        parts = ["??"] * self.size
        for constant in self.constants:
            parts[constant.offset] = f"{constant.byte:02X}"
        if self.checksum:
            parts[self.checksum.offset] = self.checksum.rule
        parts[self.value_at] = "value"
        return " ".join(["echo"] * self.echo + parts)


def learn(samples: list[Sample]) -> ReplyLayout | None:
    """Find the layout from enough samples that hold their value. One may be damaged."""
    good = [sample for sample in samples if sample.value in sample.reply][-SAMPLES_NEEDED:]
    if len(good) < SAMPLES_NEEDED:
        return None
    aligned = [_Aligned(sample.reply, sample.reply.index(sample.value)) for sample in good]
    columns = {
        offset: byte
        for offset in range(-MAX_SIDE, MAX_SIDE + 1)
        if (byte := _consensus(reply.at(offset) for reply in aligned)) is not None
    }
    checksum = _find_checksum(aligned, columns)
    known = [0, *columns, *((checksum.start, checksum.offset) if checksum else ())]

    # Beyond the known bytes lies noise, unless it is always as long and little else is known.
    starts = _consensus(-reply.value_at for reply in aligned)
    ends = _consensus(len(reply.data) - reply.value_at - 1 for reply in aligned)
    plain = len(set(known)) < _BYTES_THAT_MARK_A_REPLY
    first = max(-MAX_SIDE, starts) if plain and starts is not None else min(known)
    last = min(MAX_SIDE, ends) if plain and ends is not None else max(known)

    query = good[0].query
    copies = {query[3]: 3, query[4]: 4}
    return ReplyLayout(
        size=last - first + 1,
        value_at=-first,
        constants=tuple(Constant(at - first, b, copies.get(b)) for at, b in columns.items()),
        checksum=checksum
        and Checksum(checksum.offset - first, checksum.rule, checksum.start - first),
        echo=sum(sample.query in sample.received for sample in good) > len(good) / 2,
        noisy_before=starts is None,
        noisy_after=ends is None,
    )


class _Aligned(NamedTuple):
    """A reply, with offsets counted from its value."""

    data: bytes
    value_at: int

    def at(self, offset: int) -> int | None:
        index = self.value_at + offset
        return self.data[index] if 0 <= index < len(self.data) else None

    def obeys(self, checksum: Checksum) -> bool:
        offset, rule, start = checksum
        whole = self.at(start) is not None and self.at(offset) is not None
        moved = Checksum(offset + self.value_at, rule, start + self.value_at)
        return whole and moved.holds(self.data)


def _consensus(values: Iterable[T]) -> T | None:
    value, count = Counter(values).most_common(1)[0]
    return value if count >= SAMPLES_NEEDED - 1 else None


def _find_checksum(replies: list[_Aligned], constants: Container[int]) -> Checksum | None:
    head = min(MAX_SIDE, max(reply.value_at for reply in replies))
    tail = min(MAX_SIDE, max(len(reply.data) - reply.value_at - 1 for reply in replies))
    candidates = (
        Checksum(offset, rule, start)
        for offset in range(1, tail + 1)
        if offset not in constants
        for start in range(-head, 1)
        for rule in CHECKSUMS
    )
    return next((c for c in candidates if _consensus(reply.obeys(c) for reply in replies)), None)
