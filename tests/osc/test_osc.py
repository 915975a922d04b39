import random
import struct
import time
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message_builder import build_msg

from synth import SetList
from synth.osc.packets import read_packet
from synth.osc.time_tags import TagClock
from tests.libraries import sample, tone
from tests.measure import pitch_hz
from tests.panel.player import write_song
from tests.remote import OscClient, Served
from tests.rig import wait_for


@pytest.fixture
def served():
    with Served() as running:
        yield running


@pytest.fixture
def osc(served):
    return served.osc


def sounds(served, *keys):
    wait_for(lambda: served.synth.sounding_notes == list(keys), f"the keys {keys}")


def error_of(osc, *message):
    osc.tell(*message)
    return osc.hears("/error")[0]


def test_notes_pedals_and_the_wheel_play_as_in_midi(served, osc):
    osc.tell("/param/osc1/wave", "sine")
    osc.tell("/note", 69.0, 100.0, 3)
    osc.tell("/bend", -0.5, 3)
    osc.tell("/cc", 64, 127, 3)
    osc.tell("/note", "A4", 0, 3)
    sounds(served, 69)
    settled_s = served.synth.time_s + 0.4
    wait_for(lambda: served.synth.time_s > settled_s)
    audio = served.live.recent_audio(8192)[:, 0]
    assert pitch_hz(audio, rate=48000) == pytest.approx(440 * 2 ** (-1 / 12), abs=0.05)
    osc.tell("/panic")
    sounds(served)


@pytest.mark.parametrize("program", [3, 140])
def test_a_program_is_chosen(served, osc, program):
    osc.tell("/program", program)
    wait_for(lambda: served.synth.program == program)


def test_values_are_set_and_read_in_their_units_or_as_a_knob(served, osc):
    served.synth.load("organ-trio")
    for address, given, key, wanted in [
        ("/param/filter/cutoff_hz", [440], "filter.cutoff_hz", 440),
        ("/knob/filter2/cutoff_hz", [1 / 3], "filter2.cutoff_hz", pytest.approx(200)),
        ("/param/filter/type", ["ladder"], "filter.type", "ladder"),
        ("/param/delay/feedback", [0.98], "delay.feedback", 0.98),
        ("/param/osc1/unison", [2.9], "osc1.unison", 3),
        ("/param/lfo1/steps", [1, -0.5], "lfo1.steps", (1, -0.5)),
        ("/part2/mute", [1], "part2.mute", True),
        ("/knob/part1/gain_db", [0.1], "part1.gain_db", pytest.approx(-50)),
        ("/part2/filter/q", [4.0], "part2.filter.q", 4),
        ("/part1/routing1/amount", [0.5], "part1.routing1.amount", 0.5),
    ]:
        osc.tell(address, *given)
        assert osc.ask(address) == ([3] if wanted == 3 else pytest.approx(given, abs=1e-3))
        assert served.synth.get(key) == wanted
    for name, value in [("volume_db", -6), ("tempo_bpm", 90), ("transpose", -2)]:
        osc.tell(f"/master/{name}", float(value))
        wait_for(lambda name=name, value=value: osc.ask(f"/master/{name}") == [value])
        assert getattr(served.synth, name) == value


def test_every_footswitch_has_its_address_and_is_pressed_once(served, osc, tmp_path):
    served.synth.set_list = SetList(["init", "harp", "flute"])
    served.synth.play_file(write_song(tmp_path / "a.mid"), backing=True)
    for address, has_acted in [
        ("/song/play", lambda: not served.synth.transport.is_playing),
        ("/take/record", lambda: served.live.recording),
        ("/program/next", lambda: served.synth.program == 1),
        ("/program/previous", lambda: served.synth.program == 0),
        ("/tempo/tap", lambda: "tap again" in served.model.notices.history[-1].text),
    ]:
        osc.tell(address, 1.0)
        osc.tell(address, 0.0)
        osc.ask("/master/volume_db")
        served.model.do(lambda: None).result()
        wait_for(has_acted, address)


def test_a_subscriber_hears_of_changes_and_of_its_keys_in_a_new_sound(served, osc):
    with OscClient(osc.getpeername()[1]) as other:
        osc.tell("/subscribe", other.getsockname()[1])
        osc.ask("/param/reverb/mix")
        served.synth.set("filter.cutoff_hz", 200)
        assert other.hears("/param/filter/cutoff_hz") == [200]
        assert other.hears("/knob/filter/cutoff_hz") == [pytest.approx(1 / 3)]
        served.synth.volume_db = -3
        assert other.hears("/master/volume_db") == [-3]
        served.synth.load("warm-pad")
        assert other.hears("/sound") == ["Warm Pad"]
        assert other.hears("/param/reverb/mix") == [pytest.approx(served.synth.get("reverb.mix"))]
    assert "itself" in error_of(osc, "/subscribe", osc.getpeername()[1])


def test_a_fault_is_named_and_no_file_is_taken(served, osc):
    before, wave = served.synth.patch, str(sample("a.wav", tone()))
    for message, cause in [
        (("/param/filter/cutof", 1), 'did you mean "filter.cutoff_hz"'),
        (("/param/filter/q", 99), "0.5 to 20"),
        (("/param/filter/q", float("nan")), "filter.q"),
        (("/note", 60), "the key and the velocity"),
        (("/note", 60, 100, 16), "channel"),
        (("/bend", 2), "-1 to 1"),
        (("/part3/mute", 1), "no part 3"),
        (("/song/play",), "no song"),
        (("/program", wave), "program"),
        (("/master/set_list", wave), "there is no"),
        (("/param/osc1/wave", wave), "cannot be given a file"),
        (("/part1/osc2/wave", "a.wav"), "cannot be given a file"),
        (("/param/sampler/file", wave), "cannot be given a file"),
    ]:
        assert cause in error_of(osc, *message)
    osc.tell_at(time.time() + 3600, ("/note", 60, 100))
    assert "clocks" in osc.hears("/error")[0]
    assert served.synth.patch == before


def test_time_tags_place_notes_on_their_samples(served, osc, monkeypatch):
    """The clocks are tied together, so that a busy machine cannot move them apart."""
    start_s = time.time()
    monkeypatch.setattr(time, "time", lambda: start_s + served.synth.time_s)
    monkeypatch.setattr("synth.osc.time_tags._MOST_DRIFT", 0)
    served.synth.set("env1.t4", 0.005)
    (take,) = served.live.record("take.wav")
    first_s = time.time() + 1
    for beat in (2, 0, 1):
        osc.tell_at(first_s + 0.1001 * beat, ("/note", 69, 100))
        osc.tell_at(first_s + 0.1001 * beat + 0.02, ("/note", 69, 0))
    osc.tell_at(first_s + 0.5, ("/master/transpose", 5))
    wait_for(lambda: served.synth.transpose == 5)
    assert time.time() >= first_s + 0.5
    served.live.stop_recording()
    loud = np.flatnonzero(np.abs(soundfile.read(take, always_2d=True)[0][:, 0]) > 0.02)
    onsets = loud[np.diff(loud, prepend=-9999) > 2000]
    assert np.diff(onsets) == pytest.approx([4805, 4805], abs=2)


def test_the_offset_ignores_the_blocks_and_follows_a_drifting_card(monkeypatch):
    synth, now_s = SimpleNamespace(), 1e9
    monkeypatch.setattr(time, "time", lambda: now_s)
    clock, times_s = TagClock(synth), []
    for beat in range(4000):
        now_s, synth.time_s = 1e9 + beat / 4, beat / 4 * 1.0001 // 0.0213 * 0.0213
        times_s.append(clock.synth_time_s(now_s + 1, 0.0213))
    assert np.diff(times_s) == pytest.approx(0.25, abs=1e-4)
    assert times_s[-1] == pytest.approx(synth.time_s + 1, abs=0.022)


def test_junk_is_dropped(served, osc, caplog):
    chance, head = random.Random(0), b"#bundle\0" + bytes(8)
    note = build_msg("/param/filter/q", [2.0, "a", 3]).dgram
    nested = note
    for _ in range(2000):
        nested = head + struct.pack(">i", len(nested)) + nested
    junk = [
        b"",
        b"/",
        b"\xff" * 9,
        nested,
        head + struct.pack(">i", -4),
        b"/a\0\0,x\0\0",
        head[:11],
    ]
    assert [read_packet(each) for each in junk] == [[]] * len(junk)
    for _ in range(2000):
        damaged = bytearray(chance.choice([note, head + struct.pack(">i", len(note)) + note]))
        damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        junk.append(bytes(damaged[: chance.choice([None, chance.randrange(len(damaged))])]))
        assert len(read_packet(junk[-1])) <= 1
    with OscClient(osc.getpeername()[1]) as other:
        for each in junk[:100]:
            other.send(each)
    assert osc.ask("/master/volume_db") == [0] and not caplog.records
