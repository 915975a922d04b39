import threading
from importlib.metadata import version

import pytest

import synth
from synth import Change, Part, Patch, SetList, Setup, Synth, SynthError, SynthWarning
from tests.host.playing import RATE, Replica, message, song
from tests.measure import cc, patch
from tests.rig import wait_for


def told(replica):
    changes, replica.changes = replica.changes, []
    return [(change.kind, change.key, change.value) for change in changes]


def test_a_change_is_told_once_the_engine_has_applied_it():
    instrument = Synth(sample_rate=RATE)
    replica = Replica(instrument)
    instrument.set("filter.q", 3, at=0.5, part=0)
    instrument.set("env1.sustain", 50)
    assert told(replica) == [("parameter", "env1.l2", 50), ("parameter", "env1.l3", 50)]
    instrument.render(RATE // 2 - 1)
    assert replica.changes == []
    instrument.render(2)
    assert replica.changes == [Change("parameter", "filter.q", 3, 0, 0.5)]
    replica.stop()
    instrument.set("filter.q", 4)
    assert len(replica.changes) == 1


def test_every_kind_of_change_is_told():
    instrument, listed = Synth(), SetList(["init", "harp"])
    replica = Replica(instrument)
    instrument.volume_db, instrument.tempo_bpm, instrument.clock = -3, 90, "internal"
    instrument.set_list, instrument.program = listed, 1
    assert told(replica) == [
        ("master", "volume_db", -3), ("tempo", "tempo_bpm", 90), ("tempo", "clock", "internal"),
        ("set_list", "set_list", listed), ("sound", "load", Patch.load("harp")),
        ("set_list", "program", 1),
    ]  # fmt: skip
    instrument.learn("amp.pan", "relative")
    instrument.send(cc(40, 1))
    assert told(replica) == [
        ("knobs", "learning", "amp.pan"), ("knobs", "knobs", instrument.knobs),
        ("knobs", "learning", None), ("parameter", "amp.pan", pytest.approx(2 / 127)),
    ]  # fmt: skip
    instrument.play_file(song([(0, "903c64"), (100, "803c00")]))
    instrument.transport.seek(0.05)
    instrument.render(RATE)
    assert [each[1:] for each in told(replica) if each[0] == "transport"] == [
        ("length_s", pytest.approx(0.1)), ("is_playing", True), ("position_s", 0.05),
        ("is_playing", False),
    ]  # fmt: skip


def test_general_midi_tells_of_the_first_channels_sound():
    instrument = Synth()
    replica = Replica(instrument)
    instrument.load("gm")
    for text in ("c130", "c049"):
        instrument.send(message(text))
    sounds = [(key, sound.name) for kind, key, sound in told(replica) if kind == "sound"]
    assert sounds == [("gm", "Grand Piano"), ("gm", "Flute")] and instrument.is_general_midi


def test_a_listener_may_fail_call_the_synth_or_edit_what_it_is_given():
    def misbehave(change):
        if change.kind == "sound":
            change.value["filter.q"] = 9
            instrument.set("amp.pan", 1)
        raise ValueError("oops")

    instrument = Synth()
    instrument.subscribe(misbehave)
    replica = Replica(instrument)
    with pytest.warns(SynthWarning, match="a listener failed with ValueError: oops"):
        instrument.load(patch(name="Mine"))
    assert replica.sound == instrument.patch == patch({"amp.pan": 1}, name="Mine")
    with pytest.raises(SynthError, match="takes a function"):
        instrument.subscribe(3)


def test_a_listener_that_blocks_holds_up_no_playing():
    instrument, gate, keys = Synth(), threading.Event(), []
    instrument.subscribe(lambda change: gate.wait() and keys.append(change.key))
    with instrument.play("none", midi=[]) as live:
        instrument.set("filter.q", 2)
        instrument.set("amp.pan", 1, at=instrument.time_s + 0.4)
        wait_for(lambda: instrument.get("amp.pan") == 1)
        gate.set()
        instrument.set("filter.q", 3)
    wait_for(lambda: keys == ["filter.q", "amp.pan", "filter.q"])
    assert live.failure is None


def test_parts_are_flat_copies_that_follow_the_edits():
    inner = Setup([Part(patch(name="Low"), keys=(0, 59)), Part(patch(name="High"), keys=(60, 127))])
    instrument = Synth(Setup([Part(inner, keys=(50, 70), gain_db=-3), Part(Patch(), channel=2)]))
    instrument.set("filter.q", 4, part=1)
    assert [(p.patch.name, p.keys, p.gain_db, p.patch["filter.q"]) for p in instrument.parts] == [
        ("Low", (50, 59), -3, 0.707), ("High", (60, 70), -3, 4), ("Init", (0, 127), 0, 0.707),
    ]  # fmt: skip
    instrument.parts[0].patch["filter.q"] = 9
    assert instrument.get("filter.q") == 0.707


def test_the_version_is_the_packages():
    assert synth.__version__ == version("livesynth")
