"""The bytes are typed from the subsidy programme, annex 1, 2.2.5 and 2.2.6."""

import pytest
from dali.gear import general
from hypothesis import given
from hypothesis import strategies as st

from lampwright.protocol import packet, sequences, settings
from lampwright.protocol.sequences import LISTED_COMMANDS, ColourValue


def play(sequence, answers=()):
    """The packets that a sequence sends, and its result."""
    sent, answers, answer = [], iter(answers), None
    try:
        while True:
            command = sequence.send(answer)
            sent += map(packet.spell, sequences.packets(command))
            answer = next(answers) if command.is_query else None
    except StopIteration as done:
        return sent, done.value


def dali(sent):
    return ", ".join(text[9:14] for text in sent)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("off", "55 20 07 FF 00 7B"),
        ("up", "55 20 07 FF 01 7C"),
        ("down", "55 20 07 FF 02 7D"),
        ("step_up", "55 20 07 FF 03 7E"),
        ("step_down", "55 20 07 FF 04 7F"),
        ("recall_max", "55 20 07 FF 05 80"),
        ("recall_min", "55 20 07 FF 06 81"),
    ],
)
def test_control_commands(name, expected):
    assert play(LISTED_COMMANDS[name](None))[0] == [expected]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (general.SetMaxLevel, "55 20 07 FF 2A A5"),
        (general.SetMinLevel, "55 20 07 FF 2B A6"),
        (general.SetSystemFailureLevel, "55 20 07 FF 2C A7"),
        (general.SetPowerOnLevel, "55 20 07 FF 2D A8"),
        (general.SetFadeTime, "55 20 07 FF 2E A9"),
        (general.SetFadeRate, "55 20 07 FF 2F AA"),
    ],
)
def test_settings_load_dtr_and_are_sent_twice(command, expected):
    assert play(sequences.store(None, command, 0))[0] == ["55 20 07 A3 00 1F", expected, expected]


@pytest.mark.parametrize(
    ("setting", "expected", "value"),
    [
        ("max_level", "55 20 07 FF A1 1C", 0x47),
        ("min_level", "55 20 07 FF A2 1D", 0x47),
        ("power_on_level", "55 20 07 FF A3 1E", 0x47),
        ("system_failure_level", "55 20 07 FF A4 1F", 0x47),
        ("fade_time", "55 20 07 FF A5 20", 4),
        ("fade_rate", "55 20 07 FF A5 20", 7),
    ],
)
def test_queries(setting, expected, value):
    read = settings.read(None, settings.Setting(setting))
    assert play(read, [0x47, 0x47]) == ([expected, expected], value)


def test_level_is_read_with_listed_commands():
    assert play(sequences.read_level_by_dtr(None), [170]) == (
        ["55 20 07 A3 FF 1E", "55 20 07 FF 21 9C", "55 20 07 FF 21 9C", "55 20 07 FF 98 13"],
        170,
    )


def test_direct_level_and_short_addresses():
    assert play(sequences.go_to_level(None, 254))[0] == ["55 20 07 FE FE 78"]
    assert dali(play(sequences.go_to_level(5, 229))[0]) == "0A E5"
    assert dali(play(sequences.send(63, general.QueryStatus), [0])[0]) == "7F 90"


def test_level_255_is_never_sent():
    with pytest.raises(ValueError, match="255"):
        play(sequences.go_to_level(None, 255))


def test_set_colour():
    assert play(sequences.set_colour(None, 0x014D))[0] == [
        "55 20 07 C3 01 40",
        "55 20 07 A3 4D 6C",
        "55 20 07 C1 08 45",
        "55 20 07 FF E7 62",
        "55 20 07 C1 08 45",
        "55 20 07 FF E2 5D",
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("coolest", "C3 00, A3 01, C1 08, FF E7, C1 08, FF E2"),
        ("warmest", "C3 FF, A3 FE, C1 08, FF E7, C1 08, FF E2"),
    ],
)
def test_colour_extremes(name, expected):
    assert dali(play(LISTED_COMMANDS[name](None))[0]) == expected


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (ColourValue.COOLEST, "A3 80, C1 08, FF FA, FF 98"),
        (ColourValue.WARMEST, "A3 82, C1 08, FF FA, FF 98"),
        (ColourValue.CURRENT, "A3 02, C1 08, FF FA, FF 98"),
    ],
)
def test_read_colour(value, expected):
    sent, mirek = play(sequences.read_colour(None, value), [0x01, 0x4D])
    assert (dali(sent), mirek) == (expected, 333)


def test_the_selector_is_not_taken_for_a_colour():
    sent, mirek = play(sequences.read_colour(None, ColourValue.COOLEST), [None, 0x80])
    assert (dali(sent), mirek) == ("A3 80, C1 08, FF FA", None)


def test_read_power_on_colour():
    sent, mirek = play(sequences.read_power_on_colour(None), [254, 0x00, 0xFA])
    assert (dali(sent), mirek) == ("FF A3, A3 E2, C1 08, FF FA, FF 98", 250)


def test_power_on_colour_is_the_printed_block_with_the_level_reloaded():
    printed = "C3 01, A3 4D, C1 08, FF E7, FF 2D"
    sent, _ = play(sequences.set_power_on_colour(None, 0x014D, 254))
    assert dali(sent) == printed.replace("FF 2D", "A3 FE, FF 2D, FF 2D")


@pytest.mark.parametrize(
    ("answers", "result"),
    [([7, 7], 7), ([9, 7, None, 7], 7), ([None, None], None), ([1, 2, 3, 4, 5, 6], None)],
)
def test_an_answer_counts_when_it_has_come_twice(answers, result):
    sent, value = play(sequences.ask(None, general.QueryMaxLevel), answers)
    assert (len(sent), value) == (len(answers), result)


def test_reader_is_not_misled_by_0x55_in_data_or_checksum():
    stream = bytes.fromhex("55 55 20 55 20 07 FE 55 CF 55 20 07 FE DB 55 55 20 07 FF 00 00")
    assert [packet.spell(found) for found in packet.PacketReader().feed(stream)] == [
        "55 20 07 FE 55 CF",
        "55 20 07 FE DB 55",
    ]


@given(st.lists(st.tuples(st.binary(max_size=5), st.binary(min_size=2, max_size=2))))
def test_reader_finds_every_packet_between_noise(parts):
    reader, found = packet.PacketReader(), []
    for noise, frame in parts:
        for byte in noise.replace(b"\x07", b"") + packet.encode(*frame):
            found += map(packet.decode, reader.feed(bytes([byte])))
    assert found == [tuple(frame) for _, frame in parts]
