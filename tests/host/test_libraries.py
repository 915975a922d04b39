"""A library goes wherever a sound goes, and is read once."""

import gc
import shutil
import sys
import tomllib
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

import synth
from synth import Part, Patch, SetList, Setup, Synth, SynthError
from synth.formats.libraries import decoding, memory
from tests.libraries import RATE, font, hz_at, level_at, played, sample, sfz, tone, tuned_font, zone
from tests.measure import cc, cents, rms
from tests.rig import wait_for

PRESETS = [
    (0, 4, "Rhodes EP"),
    (0, 0, "Piano"),
    (8, 4, "Wide/EP #2"),
    (128, 0, "Kit"),
    (128, 8, "Room"),
]
GS_RESET = mido.Message("sysex", data=[0x41, 0x10, 0x42, 0x12, 0x40, 0, 0x7F, 0, 0x41])
XG_RESET = mido.Message("sysex", data=[0x43, 0x10, 0x4C, 0, 0, 0x7E, 0])
GM_RESET = mido.Message("sysex", data=[0x7E, 0x7F, 9, 1])


def place_of(audio):
    """Of the preset that is heard, in `tuned_font`."""
    return round(cents(hz_at(audio, 0.05, 0.04), 1000) / 100) if audio.any() else None


def held_bytes():
    gc.collect()
    return sum(each.memory.nbytes for each in decoding._held.values())


def song_of(*messages, channel=0):
    song = mido.MidiFile()
    note = mido.Message("note_on", note=60, channel=channel)
    song.add_track().extend([*messages, note, note.copy(velocity=0, time=200)])
    return song


@pytest.mark.parametrize(
    ("preset", "place"),
    [("", 1), ("#0:4", 0), ("#4", 0), ("#rhodes ep", 0), ("#Wide/EP #2", 2), ("#128:8", 4)],
)
def test_a_preset_is_named_by_its_numbers_or_its_name(preset, place):
    tuned_font(*PRESETS)
    assert place_of(played(f"bank.sf2{preset}")) == place
    assert Patch.load(f"bank.sf2{preset}").name == PRESETS[place][2]


def test_a_preset_that_is_not_there():
    instrument = Synth(tuned_font(*PRESETS))
    with pytest.raises(SynthError, match='no preset "Rodes EP"; did you mean "rhodes ep"'):
        instrument.load("bank.sf2#Rodes EP")
    with pytest.raises(SynthError, match='no preset "9:9"'):
        instrument.set("sampler.preset", "9:9")
    assert instrument.get("sampler.preset") == "0:0"


def test_libraries_are_found_by_name_in_the_usual_folders(config):
    own = font(name=config / "libraries/keys/own.sf2")
    font(name="share/soundfonts/System.sf2")
    assert [each.path for each in synth.patches() if not each.is_factory] == [own]
    assert Patch.load("own.sf2")["sampler.file"] == str(own)
    if sys.platform == "linux":
        assert Patch.load("system.sf2").name == "Sine"


def test_a_saved_patch_names_the_file_and_holds_only_the_changes():
    Path("here").mkdir()
    patch = Patch.load(f"{tuned_font(*PRESETS, name='here/bank.sf2')}#Rhodes EP")
    patch["filter.q"] = 3
    patch.save("here/mine.toml")
    assert tomllib.loads(Path("here/mine.toml").read_text()) == {
        "format": 1, "name": "Rhodes EP", "category": "sampled",
        "sampler": {"file": "bank.sf2", "preset": "0:4"}, "filter": {"q": 3},
    }  # fmt: skip
    assert Patch.load("here/mine.toml") == patch
    shutil.move("here", "there")
    assert place_of(played("there/mine.toml")) == 0


def test_a_patch_that_keeps_its_oscillator_is_saved_so():
    patch = Patch()
    patch["sampler.file"] = f"{tuned_font(*PRESETS)}#8:4"
    patch.save("both.toml")
    assert Patch.load("both.toml") == patch and (patch["osc1.level"], patch["sampler.preset"]) == (
        1,
        "8:4",
    )


def test_a_library_is_never_saved_over():
    path = sfz("<region> sample=1000.wav")
    with pytest.raises(SynthError, match="name of a sample library"):
        Patch.load(path).save(path)
    assert path.read_text() == "<region> sample=1000.wav"


def test_a_setup_and_a_set_list_name_presets(write):
    tuned_font(*PRESETS)
    setup = Setup.load(write("a.toml", '[[part]]\npatch = "bank.sf2#Room"\nset.filter.q = 2'))
    Setup([Part(setup)]).save("b.toml")
    SetList(["b.toml", "bank.sf2#Rhodes EP"]).save("list.toml")
    assert "bank.sf2#0:4" in Path("list.toml").read_text()
    instrument = Synth("init", RATE)
    instrument.set_list = "list.toml"
    Path("bank.sf2").unlink()  # The list has its sounds ready.
    for program, place in [(1, 0), (0, 4)]:
        instrument.panic(), instrument.render(RATE)
        instrument.send(mido.Message("program_change", program=program))
        instrument.note_on(60)
        assert (place_of(instrument.render(RATE // 10)), instrument.program) == (place, program)


@pytest.mark.parametrize(
    ("messages", "channel", "program", "place"),
    [
        ([], 0, 4, 0), ([cc(0, 8)], 0, 4, 2), ([cc(0, 3)], 0, 4, 0), ([cc(0, 8)], 0, 99, 1),
        ([cc(32, 8)], 0, 4, 0), ([GS_RESET, cc(0, 8)], 0, 4, 2), ([GM_RESET, cc(0, 8)], 0, 4, 0),
        ([XG_RESET, cc(0, 0), cc(32, 8)], 0, 4, 2), ([XG_RESET, cc(0, 127)], 0, 8, 4),
        ([], 9, 8, 4), ([cc(0, 8, 9)], 9, 40, 3),
    ],
)  # fmt: skip
def test_general_midi_falls_back_to_bank_0_and_to_the_first_program(
    messages, channel, program, place
):
    change = mido.Message("program_change", program=program, channel=channel)
    song = song_of(*messages, change, channel=channel)
    instrument = Synth("gm", RATE, soundfont=tuned_font(*PRESETS))
    instrument.play_file(song)
    Path("bank.sf2").unlink()  # All that the song needs has been read.
    assert place_of(instrument.render(RATE // 10)) == place


def test_a_font_without_a_kit_has_silent_drums_and_a_backing_uses_it_too():
    path = tuned_font((0, 0, "Piano"))
    assert not synth.render(song_of(channel=9), soundfont=path).any()
    instrument = Synth("harp", RATE, soundfont=path)
    instrument.play_file(song_of(), backing=True)
    assert place_of(instrument.render(RATE // 10)) == 0
    with pytest.raises(SynthError, match=r"must be a \.sf2 or \.sf3"):
        Synth("gm", soundfont=sfz("<region> sample=1000.wav"))


def test_a_fonts_sends_count_in_general_midi_unless_the_caller_sets_them():
    def tail(amount, *messages, mix=None):
        instrument = Synth("gm", RATE, soundfont=font([zone(mode=1, reverb=amount, sample=0)]))
        if mix is not None:
            instrument.set("reverb.mix", mix)
        instrument.play_file(song_of(*messages))
        return rms(instrument.render(RATE)[RATE // 2 :])

    full = tail(400)
    assert [tail(200) / full, tail(200, cc(91, 127)) / full] == pytest.approx([0.5, 1], abs=0.01)
    assert max(tail(0), tail(400, mix=0)) < full / 1000


def test_a_preset_costs_its_own_samples_at_their_own_depth_once():
    before, samples = held_bytes(), [(tone(), {}), (tone(seconds=9), {})]
    presets = {(0, n, f"P{n}"): [zone(keys=(0, 9), instrument=0)] for n in range(2)}
    path = font([zone(sample=0), zone(keys=(99, 99), sample=1)], samples=samples, presets=presets)
    sample("deep.flac", tone(), subtype="PCM_24")
    instruments = [
        Synth(f"{path}#0"),
        Synth(f"{path}#1"),
        Synth("deep.flac"),
        Synth(sfz("<region> sample=deep.flac")),
    ]
    assert held_bytes() - before == pytest.approx(5 * RATE, abs=100)
    for instrument in instruments:
        instrument.note(5, 100, 0.01), instrument.render(100), instrument.load("init")
        instrument.render(RATE)
    assert held_bytes() == before


def test_a_library_past_the_limit_is_refused_before_it_is_read(monkeypatch):
    limit = held_bytes() + 300_000
    monkeypatch.setattr(memory, "limit_bytes", lambda: limit)
    instrument, shares = Synth(sfz("<region> sample=1000.wav")), []
    with pytest.raises(SynthError, match=r"big\.sfz: its samples need .* half of this machine's"):
        instrument.preload(sfz("<region> sample=3000.wav", "big.sfz"), progress=shares.append)
    assert not any(shares)


def test_loading_tells_its_progress_and_can_be_cancelled():
    path, instrument, shares = sample("long.wav", tone(seconds=10)), Synth(), []
    before = held_bytes()

    def cancel(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        instrument.preload(path, progress=cancel)
    assert held_bytes() == before
    instrument.preload(path, progress=shares.append)
    assert shares == sorted(shares) and len(shares) > 2 and shares[-1] == 1
    assert held_bytes() > before


def test_a_changed_library_is_read_again_but_an_edit_needs_no_file():
    instrument = Synth(path := sfz("<region> sample=1000.wav"), RATE)
    sample("1000.wav", tone(2000, 0.9))
    instrument.load(path)
    path.unlink(), Path("1000.wav").unlink()
    instrument.set("filter.type", "lowpass"), instrument.update(instrument.patch)
    instrument.note_on(60)
    assert hz_at(instrument.render(RATE // 10), 0.05) == pytest.approx(2000, abs=1)


@pytest.mark.parametrize("is_general_midi", [False, True])
def test_a_take_sounds_the_same_again_and_says_which_library_has_gone(is_general_midi):
    path = tuned_font(*PRESETS)
    instrument = Synth("gm", RATE, soundfont=path) if is_general_midi else Synth(path, RATE)
    instrument.note(60, 100, 0.1, at=0.05), instrument.note(64, 100, 0.1, at=0.3)
    instrument.send(cc(0, 8), at=0.2)
    if is_general_midi:
        instrument.send(mido.Message("program_change", program=4), at=0.2)
    else:
        instrument.load(f"{path}#8:4", at=0.2)
    with instrument.play(
        "none", midi=[], record="take.wav", record_midi="take.mid", format="float"
    ):
        wait_for(lambda: instrument.time_s > 0.5)
    again = synth.render("take.mid")[: RATE // 2]
    assert rms(again) > 0.01
    assert np.abs(soundfile.read("take.wav")[0][: len(again)] - again).max() < 1e-6
    path.rename("moved.sf2")
    with pytest.raises(SynthError, match=r"bank\.sf2: no such file"):
        synth.render("take.mid")


def test_a_take_begins_on_the_keyswitch_that_is_in_use():
    regions = (
        "<region> sample=1000.wav key=60 sw_last=24 <region> sample=3000.wav key=60 sw_last=25"
    )
    instrument = Synth(sfz(f"<global> sw_default=24 {regions}"), RATE)
    instrument.note(25, 100, 0.01), instrument.render(RATE // 10)
    instrument.note(60, 127, 0.2, at=0.15)
    with instrument.play("none", midi=[], record_midi="take.mid"):
        wait_for(lambda: instrument.time_s > 0.4)
    audio = synth.render("take.mid")[:, 0]
    assert level_at(audio, 0.15, 3000) > 100 * level_at(audio, 0.15, 1000)
