import binascii
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lampwright.protocol.packet import encode
from lampwright.protocol.replies import PROBE_VALUES, Sample, learn
from lampwright.simulator.line import REPLY_STYLES

READ_DTR = encode(0xFF, 0x98)
READ_LEVEL = encode(0xFF, 0xA0)
STYLES = {name: style for name, style in REPLY_STYLES.items() if name != "mute"} | {
    "crc": lambda v, _: b"\x02" + bytes([v]) + binascii.crc_hqx(bytes([v]), 0).to_bytes(2),
    "inverse": lambda v, _: bytes([v, v ^ 0xFF]),
    "doubled": lambda v, _: bytes([v, v]),
    "padded": lambda v, _: bytes([0, v]),
}


def samples(make):
    return [Sample(value, READ_DTR, make(value)) for value in PROBE_VALUES]


@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("name", STYLES)
def test_every_value_is_read_with_any_query(name, echo):
    style = STYLES[name]
    layout = learn(samples(lambda v: READ_DTR * echo + style(v, READ_DTR)))
    for query in (READ_DTR, READ_LEVEL, encode(0x0B, 0x90)):
        for value in range(256):
            received = query * echo + style(value, query)
            assert layout.read(received, query) == value
            assert layout.read(received[:-1], query) is None


@given(st.binary(max_size=7), st.binary(max_size=7), st.booleans(), st.integers(0, 255))
def test_any_header_and_length(head, tail, summed, value):
    def reply(value):
        body = head + bytes([value]) + tail
        return body + bytes([sum(body) % 256]) * summed

    if len(set(head) & set(PROBE_VALUES)) <= 1:
        assert learn(samples(reply)).read(reply(value), READ_LEVEL) == value


@pytest.mark.parametrize("seed", range(30))
def test_noise_around_packets_is_not_learnt(seed):
    rng, style = random.Random(seed), STYLES["packet"]

    def noisy(value):
        return rng.randbytes(rng.randrange(4)) + style(value, b"") + rng.randbytes(rng.randrange(4))

    layout = learn(samples(noisy))
    assert [layout.read(noisy(value), READ_LEVEL) for value in range(256)] == list(range(256))


def test_a_damaged_packet_is_no_answer():
    layout = learn(samples(lambda v: STYLES["packet"](v, READ_DTR)))
    assert str(layout) == "55 20 07 00 value sum"
    assert layout.read(bytes.fromhex("55 20 07 00 E4 61"), READ_LEVEL) is None
    assert layout.read(bytes.fromhex("55 20 07 00 E5 61"), READ_LEVEL) == 0xE5


def test_a_bare_byte_among_noise_is_no_answer():
    assert learn(samples(lambda v: bytes([v]))).read(b"\x13\xe5", READ_LEVEL) is None


@pytest.mark.parametrize(
    "make",
    [lambda v: b"", lambda v: encode(0xA3, v) + READ_DTR, lambda v: b"\x06"],
    ids=["silence", "echo alone", "acknowledgement alone"],
)
def test_nothing_is_learnt_without_answers(make):
    assert learn(samples(make)) is None
