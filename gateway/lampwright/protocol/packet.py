"""The six-byte packet of the subsidy programme, annex 1, 2.2.5."""

from collections.abc import Iterator

HEADER = bytes.fromhex("55 20 07")
PACKET_SIZE = 6
BAUD_RATE = 2400
BYTE_TIME_S = 10 / BAUD_RATE  # The standard gives only the rate; 8N1 is assumed.
PACKET_TIME_S = PACKET_SIZE * BYTE_TIME_S


def encode(high: int, low: int) -> bytes:
    """Wrap the two bytes of a DALI frame."""
    body = HEADER + bytes((high, low))
    return body + bytes((sum(body) & 0xFF,))


def decode(packet: bytes) -> tuple[int, int] | None:
    """Return the DALI frame, or None if this is not a sound packet."""
    if len(packet) == PACKET_SIZE and packet == encode(packet[3], packet[4]):
        return packet[3], packet[4]
    return None


def spell(data: bytes) -> str:
    """Write bytes as the standard prints them."""
    return data.hex(" ").upper()


class PacketReader:
    """Finds packets in a stream. 0x55 can be data, so it trusts only header plus checksum."""

    def __init__(self) -> None:
        self._window = b""

    def feed(self, data: bytes) -> Iterator[bytes]:
        for byte in data:
            self._window = self._window[1 - PACKET_SIZE :] + bytes((byte,))
            if decode(self._window):
                packet, self._window = self._window, b""
                yield packet
