"""A library as one more source of the voice: all that a patch does works on top of it."""

import os
import random

import mido
import numpy as np
import pytest

from synth import Part, Patch, Routing, Setup, Synth
from tests.libraries import (
    RATE,
    font,
    hz_at,
    level_at,
    played,
    player,
    sample,
    sfz,
    stereo,
    tone,
    tuned_font,
)
from tests.measure import cc, cents, click_db, db

LOOPED = "<global> loop_mode=loop_continuous amp_veltrack=0 ampeg_release=0.05"
PAIR = f"{LOOPED} <region> sample=1000.wav <region> sample=3000.wav"
FIRST, _, LAST = os.environ.get("SYNTH_STORM_SEEDS", "0-5").partition("-")


def edited(path, values, routings=()):
    patch = Patch.load(path)
    for key, value in values.items():
        patch[key] = value
    patch.routings = [Routing(*each) for each in routings]
    return patch


def test_the_patchs_filter_envelope_and_routings_act_on_every_region():
    values = {
        "filter.type": "lowpass",
        "filter.cutoff_hz": 500,
        "env1.t1": 0.4,
        "sampler.level": 0.5,
    }
    audio = played(edited(sfz(PAIR), values, [("velocity", "filter.cutoff_hz", 1)]))[:, 0]
    warped = np.tan(np.pi * np.array([1000, 3000]) / RATE) / np.tan(np.pi * 1000 / RATE)
    wanted = 0.25 / np.sqrt(1 + warped**4)
    assert [level_at(audio, 0.2, hz) for hz in (1000, 3000)] == pytest.approx(wanted, rel=0.01)


def test_the_analogue_stage_adds_harmonics():
    patch = edited(
        sfz("<region> sample=1000.wav"), {"analogue.enabled": True, "analogue.drive": 12}
    )
    audio = played(patch)[:, 0]
    assert db(level_at(audio, 0.2, 3000) / level_at(audio, 0.2)) > -25


@pytest.mark.parametrize(("release_s", "wanted"), [(100, 1), (0.4, 0.5)])
def test_only_a_release_below_the_longest_shortens_the_librarys(release_s, wanted):
    patch = edited(sfz("<region> sample=1000.wav loop_mode=one_shot"), {"env1.t4": release_s})
    assert level_at(played(patch, hold_s=0.1)[:, 0], 0.3) == pytest.approx(wanted, abs=1e-4)


def test_an_oscillator_sounds_once_beside_all_regions_and_ends_with_the_note():
    instrument = player(
        edited(sfz(f"{PAIR} volume=-20 pan=100"), {"osc1.wave": "sine", "osc1.level": 0.5})
    )
    instrument.note(69, 100, 0.3)
    audio = stereo(instrument, 0.25)
    assert level_at(audio, 0.15, 440, 0.1) == pytest.approx([1, 1], abs=0.01)
    assert instrument.active_voices == 3
    stereo(instrument, 0.3)
    assert instrument.active_voices == 0


def test_one_audio_file_has_a_root_key_and_a_start():
    path = sample("two.wav", np.r_[tone(1000, 0.5), tone(3000, 0.5)])
    assert hz_at(played(path, 72), 0.1) == pytest.approx(2000, abs=0.1)
    patch = edited(path, {"sampler.root_key": 72, "sampler.start": 0.5})
    assert hz_at(played(patch, 72), 0.1) == pytest.approx(3000, abs=0.1)
    assert np.abs(played(path, hold_s=0.1)[round(0.3 * RATE) :]).max() < 1e-4


def test_a_tuning_takes_the_region_nearest_to_the_pitch(write):
    path = sfz("<region> sample=1000.wav hikey=64 <region> sample=3000.wav lokey=65")
    quarter_tones = write("24.scl", "quarter tones\n1\n50.0\n")
    low, high = (hz_at(played(path, key, scl=quarter_tones), 0.2, 0.1) for key in (67, 72))
    assert [cents(low, 1000), cents(high, 3000)] == pytest.approx([350, 600], abs=0.1)


def test_a_fonts_kit_is_not_transposed():
    path = tuned_font((128, 0, "Kit"), (0, 0, "Melody"))
    for preset, wanted_cents in [("Kit", 0), ("Melody", 600)]:
        instrument = player(f"{path}#{preset}")
        instrument.transpose = 5
        instrument.note_on(60)
        assert cents(hz_at(stereo(instrument, 0.2), 0.1, 0.1), 1000) == pytest.approx(
            wanted_cents, abs=0.1
        )


def test_mpe_bends_and_presses_one_note():
    path = sfz(PAIR.replace("<region>", "volume_oncc129=-6 <region> key=60", 1) + " key=62")
    instrument = player(path, mpe=True)
    instrument.note_on(60, channel=1), instrument.note_on(62, channel=2)
    instrument.send(mido.Message("pitchwheel", channel=1, pitch=2048), at=0.05)
    instrument.send(mido.Message("aftertouch", channel=1, value=127), at=0.05)
    audio = stereo(instrument, 0.3)[:, 0]
    assert [level_at(audio, 0.2, hz) for hz in (2000, 3000)] == pytest.approx([0.5, 1], abs=0.01)


@pytest.mark.parametrize("mode", ["mono", "legato"])
def test_one_note_at_a_time_glides_and_falls_back(mode):
    instrument = player(edited(sfz(PAIR), {"voice.mode": mode, "voice.glide_s": 0.05}))
    instrument.note(60, 100, 0.6), instrument.note(72, 100, 0.2, at=0.1)
    audio = stereo(instrument, 0.5)[:, 0]
    levels = [level_at(audio, at, hz) for at in (0.25, 0.45) for hz in (1000, 2000, 3000, 6000)]
    assert (
        levels == pytest.approx([0, 1, 0, 1, 1, 0, 1, 0], abs=0.01)
        and instrument.active_voices == 2
    )
    stereo(instrument, 0.3)
    assert instrument.active_voices == 0


def test_the_arpeggiator_ends_all_regions_of_each_step():
    instrument = player(edited(sfz(PAIR), {"arp.mode": "up"}))
    instrument.note(60, 100, 1), instrument.note(64, 100, 1)
    assert max((stereo(instrument, 0.02), instrument.active_voices)[1] for _ in range(60)) <= 4
    assert instrument.active_voices == 0


def test_a_note_is_stolen_whole():
    instrument = player(sfz(PAIR), voices=5)
    for key in (60, 61, 62, 63):
        instrument.note_on(key), stereo(instrument, 0.02)
    assert (instrument.active_voices, instrument.sounding_notes) == (4, [60, 63])


def test_an_edit_reaches_a_sounding_note_and_another_library_only_the_next():
    sample("low.wav", tone(200))
    instrument = player(sfz(f"{LOOPED} <region> sample=low.wav"))
    instrument.note(60, 100, 0.5)
    instrument.set("filter.type", "lowpass", at=0.1)
    instrument.set("sampler.file", font(), at=0.2)
    audio = stereo(instrument, 0.3)[:, 0]
    instrument.note(60, 127, 0.1, channel=1)
    later = stereo(instrument, 0.1)[:, 0]
    assert click_db(audio, RATE) < -70 and level_at(later, 0.05, 200, 0.05) == pytest.approx(
        1, abs=0.01
    )
    assert level_at(later, 0.05, 1000, 0.05) > 1
    stereo(instrument, 0.3)
    assert instrument.active_voices == 0


def test_a_setup_layers_libraries_with_computed_sounds():
    parts = [Part(Patch.load(font()), keys=(0, 60)), Part(Patch.load(sfz(PAIR)), transpose=12)]
    audio = played(Setup([*parts, Part(Patch.load("harp"), keys=(0, 1))]))[:, 0]
    levels = [level_at(audio, 0.2, hz) for hz in (1000, 2000, 6000)]
    assert levels == pytest.approx([2**0.25, 1, 1], abs=0.01)


@pytest.mark.parametrize("seed", range(int(FIRST), int(LAST or FIRST) + 1))
def test_no_note_hangs_and_the_limit_holds(seed):
    chance = random.Random(seed)
    busy = sfz(f"""{PAIR} polyphony=3 delay=0.01
        <region> sample=1000.wav trigger=release <region> sample=3000.wav trigger=release_key
        <region> sample=*saw sw_last=60 group=1 off_by=1 <region> sample=*noise on_locc64=64""")
    libraries = [font(), sample("one.wav", tone()), sfz(PAIR), busy]
    settings = {
        "voice.mode": ["poly", "mono", "legato"], "arp.mode": ["off", "up", "chord"],
        "osc1.level": [0, 0.5], "modal.level": [0, 0.5], "voice.oversampling": ["off", "4x"],
        "sampler.level": [0, 1], "sampler.file": libraries, "voice.semitones": [-96, 0, 96],
    }  # fmt: skip
    voices = chance.choice([1, 3, 9, 64])
    instrument = Synth(chance.choice(libraries), chance.choice([8000, 48000]), voices)
    for _ in range(300):
        key, channel = chance.randrange(58, 66), chance.randrange(2)
        match chance.randrange(10):
            case 0:
                name = chance.choice(list(settings))
                instrument.set(name, chance.choice(settings[name]))
                instrument.set("env1.t4", 0.1)
            case 1:
                instrument.send(
                    cc(chance.choice([64, 66, 84, 123, 7]), chance.choice([0, key, 127]), channel)
                )
            case 2 if chance.random() < 0.2:
                # Eight octaves down, a release sample of the old sound would last for minutes.
                instrument.set("voice.semitones", 0)
                instrument.load(chance.choice(libraries))
            case _:
                instrument.note(key, chance.randint(1, 127), chance.uniform(0, 0.05), channel)
        assert np.abs(instrument.render(chance.choice([1, 50, 300]))).max() <= 1
        assert instrument.active_voices <= voices
    for channel in range(2):
        instrument.send(cc(64, 0, channel)), instrument.send(cc(66, 0, channel))
    instrument.set("env1.t4", 0.1), instrument.set("voice.semitones", 0)
    instrument.render(7 * instrument.sample_rate)
    assert instrument.active_voices == 0
