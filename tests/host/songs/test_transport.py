import numpy as np
import pytest

from synth import Synth, SynthError
from tests.host.playing import RATE, SteppedStream, difference_db, heard, song
from tests.measure import cents, hz, pitch_hz, rms, sine_synth

SCALE = [
    (tick, f"{kind}0{key:02x}64")
    for index, key in enumerate(range(60, 68))
    for tick, kind in ((200 * index, 9), (200 * index + 100, 8))
]


def playing(*tracks, is_live=False):
    instrument = sine_synth({"env1.t4": 0.005}, rate=RATE)
    instrument.play_file(song(*tracks))
    run = (
        SteppedStream(instrument).run
        if is_live
        else lambda seconds: instrument.render(round(seconds * RATE))
    )
    return instrument, instrument.transport, run


@pytest.mark.parametrize("is_live", [False, True])
def test_pause_play_seek_and_stop(is_live):
    instrument, transport, run = playing(SCALE, [(0, "b0407f")], is_live=is_live)
    run(0.25)
    transport.pause()
    assert rms(run(0.6)[RATE // 10 :]) < 1e-3 and not transport.is_playing
    assert transport.position_s == pytest.approx(0.25, abs=0.003) and instrument.active_voices == 0
    transport.play()
    run(0.32)
    assert instrument.sounding_notes == [61, 62]  # held by the pedal, which was caught up
    transport.seek(1.14)
    run(0.05)
    assert instrument.active_voices == 0
    run(1)
    assert not transport.is_playing and transport.position_s == transport.length_s == 1.5
    transport.play()
    run(0.05)
    assert instrument.sounding_notes == [60]
    transport.stop()
    run(0.5)
    assert transport.position_s == 0 and instrument.is_silent


@pytest.mark.parametrize("first_s", [0, 1.9])
def test_seeking_either_way_catches_up_programs_controllers_and_sysex(first_s):
    before = [
        "bpm 120",
        "c049",
        "b00750",
        "b06500",
        "b06400",
        "b0060c",
        "e07f7f",
        "f07f7f04010060f7",
    ]
    events = [*((100, text) for text in before), (1000, "904564"), (1400, "804500")]
    file = song([*events, (1800, "c010"), (1800, "b00710"), (1800, "e00000"), (3000, "b00100")])
    instrument = Synth("gm", RATE)
    instrument.play_file(file)
    instrument.render(round(first_s * RATE))
    instrument.transport.pause()
    instrument.render(round((6 - first_s) * RATE))
    instrument.transport.seek(0.9)
    instrument.transport.play()
    straight = Synth("gm", RATE)
    straight.play_file(file, at=5.1)
    assert (
        difference_db(instrument.render(RATE // 2), straight.render(13 * RATE // 2)[6 * RATE :])
        < -50
    )


@pytest.mark.parametrize("is_live", [False, True])
def test_a_loop_keeps_time(is_live):
    _, transport, run = playing([(0, "904564"), (100, "804500"), (300, "b00100")], is_live=is_live)
    transport.loop = True
    if is_live:  # its end had been sent before it was told to loop
        transport.seek(0)
    loud = np.flatnonzero(np.abs(np.diff(run(2)[:, 0])) > 1e-3)
    starts = loud[np.diff(loud, prepend=-9999) > 2000]
    assert len(starts) > 4 and set(np.diff(starts[1:])) == {RATE * 3 // 10}
    assert transport.is_playing and 0 <= transport.position_s <= 0.3


def test_muting_a_channel_from_the_start_and_under_a_note():
    one, other = [(0, "903c64"), (900, "803c00")], [(0, "port 1"), (0, "924064"), (900, "824000")]
    instrument, transport, run = playing(one, other)
    assert transport.channels == (0, 18)
    transport.muted = {18}
    run(0.1)
    assert instrument.sounding_notes == [60]
    transport.muted = {0}
    run(0.1)
    assert instrument.sounding_notes == []
    with pytest.raises(SynthError, match="channel"):
        transport.muted = [-1]


def test_a_backing_song_leaves_the_players_sound_and_channels_alone():
    file = song([(0, "c049"), (0, "e00000"), (0, "b05b00"), (0, "904564"), (300, "804500")])
    instrument = sine_synth(rate=RATE)
    instrument.transpose = 2
    instrument.play_file(file, backing=True)
    assert difference_db(instrument.render(RATE // 4), heard(file, seconds=0.25)) < -100
    instrument.note_on(69)
    audio = instrument.render(3 * RATE // 2)[RATE:, 0]
    assert abs(cents(pitch_hz(audio, rate=RATE), hz(71))) < 0.1 and instrument.patch.name == "Init"
