"""A song sounds like a twin that says the same thing plainly."""

import numpy as np
import pytest

from synth import Synth
from tests.host.playing import RATE, SteppedStream, difference_db, heard, message, song
from tests.measure import cents, db, host_of, hz, pitch_hz, rms, sine_synth

GM, GM2 = "f07e7f0901f7", "f07e7f0903f7"
GS, XG = "f04110421240007f0041f7", "f043104c00007e00f7"
FLUTE, ORGAN = (0, "c049"), (0, "c013")  # Expression changes only the level of the organ.
NOTE = [(200, "904564"), (700, "804500")]


def gs(text):
    return f"f041104212{text}{-sum(bytes.fromhex(text)) % 128:02x}f7"


def rpn(number, value, fine=0):
    return [
        (50, f"b0{data}") for data in ("6500", f"64{number:02x}", f"06{value:02x}", f"26{fine:02x}")
    ]


TWINS = {
    "volume starts at 100": ([FLUTE], [FLUTE, (0, "b00764")]),
    "reverb starts at 40": ([FLUTE], [FLUTE, (0, "b05b28")]),
    "master volume": ([ORGAN, (50, "f07f7f04010040f7")], [ORGAN, (50, "b00b40")]),
    "GS master volume": ([ORGAN, (50, gs("40000440"))], [ORGAN, (50, "b00b40")]),
    "XG master volume": ([ORGAN, (50, "f043104c00000440f7")], [ORGAN, (50, "b00b40")]),
    "master fine tuning": ([FLUTE, (50, "f07f7f04030060f7")], [FLUTE, *rpn(1, 0x60)]),
    "master coarse tuning": ([FLUTE, (50, "f07f7f04040043f7")], [FLUTE, *rpn(2, 0x43)]),
    "GS master tuning": ([FLUTE, (50, gs("40000000050f04"))], [FLUTE, *rpn(1, 0x60)]),
    "XG master tuning": ([FLUTE, (50, "f043104c00000000050f04f7")], [FLUTE, *rpn(1, 0x60)]),
    "GS bend range": (
        [FLUTE, (50, gs("4021104c")), (60, "e07f7f")],
        [FLUTE, *rpn(0, 12), (60, "e07f7f")],
    ),
    "XG bend range": (
        [FLUTE, (50, "f043104c0800234cf7"), (60, "e07f7f")],
        [FLUTE, *rpn(0, 12), (60, "e07f7f")],
    ),
    "XG bend range turned over": (
        [FLUTE, (50, "f043104c0800233ff7"), (60, "e07f7f")],
        [FLUTE, *rpn(0, 1), (60, "e00000")],
    ),
    "GS part level and program": (
        [(0, gs("4011000049")), (0, gs("40111930"))],
        [FLUTE, (0, "b00730")],
    ),
    **{
        f"reset in mid-song {reset}": (
            [FLUTE, (0, "b00714"), *rpn(2, 70), (60, "e07f7f"), (100, reset)],
            [],
        )
        for reset in (GM, GM2, GS, XG)
    },
    "GS bank 127 is melodic": ([(0, GS), (50, "b0007f"), (50, "c049")], [FLUTE]),
    "GM ignores banks": ([(0, GM), (50, "b00078"), (50, "c049")], [FLUTE]),
    "GM2 bank 127 is melodic": ([(0, GM2), (50, "b0007f"), (50, "c049")], [FLUTE]),
}


@pytest.mark.parametrize("kind", TWINS)
def test_a_song_sounds_like_its_twin(kind):
    given, plain = (heard(song([*events, *NOTE])) for events in TWINS[kind])
    assert difference_db(given, plain) < -60


@pytest.mark.parametrize(
    ("channel", "events", "plays_drums"),
    [
        (10, [GS, gs("401a1502"), "ba0000", "ca00"], True),
        (10, [gs("401a1501"), "ba0000", "ca00"], True),
        (9, [GS, gs("40101500"), "c900"], False),
        (9, [GS, "b90000", "c900"], True),
        (3, [XG, "b3007f", "c300"], True),
        (3, [XG, "b3007f", "c300", "b30000", "c300"], False),
        (3, [XG, "f043104c08030702f7"], True),
        (9, [XG, "b90000", "c900"], False),
        (3, [GM2, "b30078", "c300"], True),
        (9, [GM2, "b90079", "c900"], False),
        (3, ["b3007f", "c300"], True),
        (10, [GS, gs("401a1502"), GS], False),
    ],
)
def test_drum_parts_follow_the_songs_own_standard(channel, events, plays_drums):
    timed = [*((10 * index, text) for index, text in enumerate(events))]
    general_midi = Synth("gm", RATE)
    general_midi.play_file(song([*timed, (200, f"9{channel:x}2464"), (900, f"8{channel:x}2400")]))
    plain = "9" if plays_drums else "0"
    wanted = heard(song([(200, f"9{plain}2464"), (900, f"8{plain}2400")]))
    audio = general_midi.render(RATE)
    # Noise differs from channel to channel, so only the course of the level is compared.
    levels = [
        db(np.sqrt((each[9600:28800, 0].reshape(4, -1) ** 2).mean(1))) for each in (audio, wanted)
    ]
    assert np.abs(levels[0] - levels[1]).max() < 2


@pytest.mark.parametrize("first_off", [500, 550])
def test_a_key_struck_again_before_its_note_off_lasts_to_the_last(first_off):
    given = [(0, "c010"), (0, "903c64"), (500, "903c64"), (first_off, "803c00"), (900, "803c00")]
    plain = [(0, "c010"), (0, "903c64"), (500, "803c00"), (500, "903c64"), (900, "803c00")]
    assert difference_db(heard(song(given)), heard(song(plain))) < -60


def test_set_up_from_a_later_track_comes_before_the_notes():
    late = song([(0, "904564"), (500, "804500")], [FLUTE])
    assert difference_db(heard(late), heard(song([FLUTE, (0, "904564"), (500, "804500")]))) < -100


def test_each_port_has_its_own_channels():
    low, high = [(0, "e00000"), (0, "903964"), (900, "803900")], [(0, "905164"), (900, "805100")]
    both = heard(song([(0, "port 3"), *low], [(0, "port 7"), *high]), "init")
    assert difference_db(both, heard(song(low), "init") + heard(song(high), "init")) < -80


TUNINGS = {
    "single note": ("f07f7f0802000145482000f7", 72.25),
    "single note with a bank": ("f07e7f080700000145482000f7", 72.25),
    "another key": ("f07f7f0802000146482000f7", 69),
    "no change": ("f07f7f08020001457f7f7ff7", 69),
    "all keys": (f"f07e7f080100{'20' * 16}{'3c4000' * 128}00f7", 60.5),
    "degrees": (f"f07e7f0808037f7f{'40' * 9}5e4040f7", 69.3),
    "degrees in two bytes": (f"f07f7f0809000001{'4000' * 9}200040004000f7", 68.5),
    "degrees of other channels": (f"f07e7f0808037f7e{'5e' * 12}f7", 69),
    "GS degrees": (gs("4011495e"), 69.3),
    "GS key shift": (gs("40111645"), 74),
}


@pytest.mark.parametrize("route", ["file", "send", "port"])
@pytest.mark.parametrize("kind", TUNINGS)
def test_tuning_messages_work_by_every_route(kind, route):
    (text, note), instrument = TUNINGS[kind], sine_synth(rate=RATE)
    if route == "port":
        stream = SteppedStream(instrument)
        stream.receive(text, "904564")
        audio = stream.run(0.3)
    else:
        if route == "file":
            instrument.play_file(song([(0, text), (0, "904564"), (900, "804500")]))
        else:
            instrument.send(message(text))
            instrument.note_on(69)
        audio = instrument.render(RATE * 3 // 10)
    assert abs(cents(pitch_hz(audio[2400:, 0], rate=RATE), hz(note))) < 0.1


@pytest.mark.parametrize(("maker", "note"), [("7f", 72), ("7e", 69)])
def test_only_a_real_time_message_retunes_a_note_that_sounds(maker, note):
    instrument = sine_synth(rate=RATE)
    instrument.note_on(69)
    instrument.send(message(f"f0{maker}7f080700000145480000f7"), at=0.05)
    assert abs(cents(pitch_hz(instrument.render(14400)[4800:, 0], rate=RATE), hz(note))) < 0.1


def test_random_sysex_does_no_harm():
    random, instrument = np.random.default_rng(5), Synth("gm", RATE)
    heads = ["7f7f04", "7f7f08", "7e7f08", "7e7f09", "4110421240", "43104c08", "43104c0000", ""]
    for _ in range(400):
        body = bytes(random.integers(0, random.choice([10, 128]), random.integers(14)).tolist())
        instrument.send(message(f"f0{random.choice(heads)}{body.hex()}f7"))
        instrument.note(int(random.integers(128)), hold_s=0.01)
        assert np.isfinite(instrument.render(64)).all()
    assert host_of(instrument).scheduler.engine.faults == 0


@pytest.mark.parametrize(
    ("channel", "program"), [*((0, each) for each in range(0, 128, 9)), (9, 0)]
)
def test_brightness_at_zero_darkens_a_part_by_at_most_twelve_decibels(channel, program):
    events = [(0, f"c{channel}{program:02x}"), (100, f"9{channel}2e64"), (900, f"8{channel}2e00")]
    plain, dark = (heard(song([*extra, *events]))[:, 0] for extra in ([], [(0, f"b{channel}4a00")]))
    assert -12 < db(rms(dark) / rms(plain)) < 0
    assert rms(np.diff(dark)) / rms(dark) <= rms(np.diff(plain)) / rms(plain)


def test_a_reverb_that_the_caller_turned_off_stays_off():
    instrument = Synth("gm", RATE)
    instrument.set("reverb.mix", 0)
    instrument.play_file(song([(0, "b05b7f"), FLUTE, *NOTE]))
    assert difference_db(instrument.render(RATE), heard(song([(0, "b05b00"), FLUTE, *NOTE]))) < -100


@pytest.mark.parametrize("sound", ["gm", "init"])
def test_only_what_the_caller_set_reaches_the_next_song(sound):
    def prepared():
        instrument = Synth(sound, RATE)
        instrument.update(_with_knob(instrument.patch))
        instrument.send(message("b00a10"))
        instrument.tempo_bpm = 90
        return instrument

    leaks = [
        "bpm 200",
        "c049",
        "b00710",
        "b00a7f",
        "b01500",
        "e00000",
        "f07f7f04010010f7",
        "b0407f",
    ]
    used, fresh = prepared(), prepared()
    used.play_file(
        song([*((0, text) for text in leaks), *rpn(2, 70), (60, TUNINGS["all keys"][0])])
    )
    for instrument in (used, fresh):
        instrument.render(RATE)
        instrument.play_file(song(NOTE))
    assert difference_db(used.render(RATE), fresh.render(RATE)) < -100
    assert used.tempo_bpm == 90


def _with_knob(patch):
    patch.cc = {21: "amp.gain_db"}
    return patch


def test_a_song_that_begins_as_the_last_one_ends_keeps_its_first_note():
    instrument = Synth("init", RATE)
    length_s = instrument.play_file(song([(0, "903c64"), (500, "803c00")]))
    instrument.play_file(song([(0, "904064"), (500, "804000")]), at=length_s)
    instrument.render(RATE * 3 // 4)
    assert instrument.sounding_notes == [64]


def test_a_faded_song_does_not_flare_up_when_the_next_begins():
    instrument = sine_synth({"env1.t4": 3}, rate=RATE)
    instrument.play_file(song([(0, "903c64"), (100, "b00700"), (200, "803c00")]))
    instrument.play_file(song([(500, "b00764")]), at=0.2)
    assert np.abs(instrument.render(RATE)[RATE // 3 :]).max() < 1e-4
