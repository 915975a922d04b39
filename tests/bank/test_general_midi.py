import mido
import numpy as np
import pytest

from benchmarks import songs
from benchmarks.loudness import RATE, integrated_lufs
from synth import Synth, SynthError
from synth.bank import general_midi
from tests.bank.playing import loudest_lufs, pitch_error_cents, play
from tests.measure import hz

PITCHED_PROGRAMS = [
    number for number in range(112) if number != 14
]  # A bell only implies its note.
SLOW_PROGRAMS = (*range(88, 104), 119, 122)
SHORT_SONGS = [
    song for song in songs.SONGS if song.stem in ("5432gone_redfarn", "coconut_run2")
] or [pytest.param(None, marks=pytest.mark.skip(reason="openttd-openmsx is not installed"))]


@pytest.mark.parametrize("number", range(128))
def test_every_program_sounds_at_a_like_level_and_in_tune(number):
    audio = play(general_midi.program(number), seconds=1.6 if number in SLOW_PROGRAMS else 0.8)
    assert -34 < loudest_lufs(audio) < -23
    if number in PITCHED_PROGRAMS:
        cents, share = pitch_error_cents(audio, hz(60))
        assert abs(cents) < 8 and share > 0.1


@pytest.mark.parametrize(
    ("number", "category"),
    [(0, "keys"), (11, "bells"), (19, "organs"), (24, "plucks"), (33, "basses"), (40, "strings"),
     (52, "voices"), (56, "brass"), (73, "winds"), (81, "leads"), (89, "pads"), (122, "effects")],
)  # fmt: skip
def test_programs_have_sounds_of_their_family(number, category):
    assert general_midi.program(number).category == category


@pytest.mark.parametrize(("number", "name"), [(0, "grand-piano"), (12, "marimba")])
def test_a_program_keeps_what_the_macros_give_its_sound(number, name):
    in_song, in_bank = play(general_midi.program(number)), play(name)
    assert np.abs(in_song / in_song.std() - in_bank / in_bank.std()).max() < 0.05


def test_each_call_gives_a_sound_of_its_own():
    general_midi.program(0)["filter.q"] = 9
    assert general_midi.program(0)["filter.q"] != 9


@pytest.mark.parametrize("number", [-1, 128])
def test_there_are_128_programs(number):
    with pytest.raises(SynthError, match="0 to 127"):
        general_midi.program(number)


@pytest.mark.parametrize("number", [38, 80, 81])
def test_solo_sounds_play_chords_in_a_song(number):
    synth = Synth("gm", sample_rate=RATE)
    synth.send(mido.Message("program_change", program=number))
    for note in (60, 64, 67):
        synth.note_on(note)
    synth.render(RATE // 10)
    assert synth.sounding_notes == [60, 64, 67]


def test_an_organ_follows_velocity_in_a_song():
    soft, hard = (loudest_lufs(play(general_midi.program(19), velocity=v)) for v in (64, 127))
    assert hard - soft == pytest.approx(40 * np.log10(127 / 64), abs=1.5)


def test_channel_ten_plays_the_kit():
    synth = Synth("gm", sample_rate=RATE)
    synth.set("reverb.mix", 0)
    for key in (31, *range(35, 82), 87):
        synth.note_on(key, 127, channel=9)
        assert np.abs(synth.render(RATE // 20)).max() > 0.02, key
        synth.panic()
        synth.render(RATE // 20)


@pytest.mark.parametrize("song", SHORT_SONGS, ids=lambda song: song and song.stem)
def test_a_song_has_a_sensible_level_and_no_hung_note(song):
    synth = Synth("gm", sample_rate=RATE, voices=256)
    audio = synth.render(round((synth.play_file(song) + 5) * RATE))
    assert -28 < integrated_lufs(audio) < -14
    assert songs.limited_share(audio) < 0.002
    assert synth.active_voices == 0


@pytest.mark.skipif(not songs.has_fluidsynth(), reason="FluidSynth is not installed")
@pytest.mark.parametrize("song", SHORT_SONGS[:1], ids=lambda song: song and song.stem)
def test_a_song_has_the_notes_and_onsets_that_fluidsynth_plays(song):
    def agreement(semitones, late_s):
        synth = Synth("gm", sample_rate=RATE, voices=256)
        synth.set("voice.semitones", semitones)
        synth.play_file(song, at=late_s)
        return songs.agreement(songs.features(synth.render(20 * RATE)), theirs)

    theirs = songs.features(songs.run_timed(songs.fluidsynth_command, song)[1][: 20 * RATE])
    assert min(agreement(semitones=0, late_s=0)) > 0.65
    assert max(agreement(semitones=1, late_s=0.05)) < 0.3
