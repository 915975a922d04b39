"""What SFZ's opcodes do: which regions start, how loud and how high, and what ends them."""

import mido
import numpy as np
import pytest

from tests.libraries import hz_at, level_at, played, player, sample, sfz, stereo, tone
from tests.measure import cc, cents, db

LOW, HIGH = "<region> sample=1000.wav", "<region> sample=3000.wav"
FIXED = "<global> pitch_keytrack=0 amp_veltrack=0 loop_mode=loop_continuous"
FALL_DB = 20 * np.log10(np.e) * 9


def heard(instrument, seconds=0.06):
    """The levels of the two samples, at the end of that time."""
    audio = stereo(instrument, seconds)[:, 0]
    return tuple(round(float(level_at(audio, seconds - 0.006, hz)), 2) for hz in (1000, 3000))


def struck(instrument, key=60, velocity=100):
    instrument.note(key, velocity, 0.06)
    levels = heard(instrument)
    stereo(instrument, 0.03)
    return levels


@pytest.mark.parametrize(
    ("opcodes", "wanted"),
    [
        ("", (64 / 127) ** 2),
        ("amp_veltrack=40", 1 - 0.4 * (1 - (64 / 127) ** 2)),
        ("amp_velcurve_32=0.5", 0.5 + 0.5 * 32 / 95),
        ("amp_veltrack=0 amp_veltrack_oncc20=100 <control> set_cc20=127", (64 / 127) ** 2),
        ("amp_veltrack=0 volume=-6 group_volume=-3 amplitude=50", 0.5 * 10 ** (-9 / 20)),
        ("amp_veltrack=0 amp_keytrack=-0.5 amp_keycenter=c3", 10 ** (-6 / 20)),
        ("amp_veltrack=0 xfin_lovel=32 xfin_hivel=96", 0.5**0.5),
        ("amp_veltrack=0 xfout_lokey=57 xfout_hikey=69 xf_keycurve=gain", 0.75),
        ("amp_veltrack=0 xfin_locc1=0 xfin_hicc1=100 <control> set_cc1=25", 0.5),
        ("amp_veltrack=0 amplitude_oncc300=100 <control> set_hdcc300=0.25", 0.25),
        ("amp_veltrack=0 gain_cc131=-12.7", 10 ** (-6.4 / 20)),
        ("amp_veltrack=0 volume_oncc2=-20 volume_stepcc2=5 <control> set_cc2=70", 10 ** (-10 / 20)),
        (
            "amp_veltrack=0 amplitude_oncc2=100 amplitude_curvecc2=7 <curve> v000=0.3",
            0.3,
        ),
        ("amp_veltrack=0 volume_oncc7=0", (127 / 100) ** 2),
    ],
)
def test_level(opcodes, wanted):
    audio = played(sfz(f"{LOW} {opcodes}"), velocity=64)
    assert level_at(audio[:, 0], 0.2) == pytest.approx(wanted, rel=0.002)


@pytest.mark.parametrize(
    ("opcodes", "wanted_cents"),
    [("", 400), ("key=e4", 0), ("pitch_keycenter=Eb4 transpose=-2 tune=13", -87),
     ("pitch_keytrack=-50 pitch_veltrack=300", 100), ("bend_down=-1200 bend_up=0 ", -200),
     ("pitcheg_depth=100 pitcheg_vel2depth=100 pitcheg_sustain=50", 500)],
)  # fmt: skip
def test_pitch(opcodes, wanted_cents):
    bend = mido.Message("pitchwheel", pitch=-4096 * ("bend" in opcodes))
    audio = played(sfz(f"{LOW} {opcodes}"), 64, before=[bend])
    assert cents(hz_at(audio, 0.2, 0.2), 1000) == pytest.approx(wanted_cents, abs=0.05)


def test_the_amplifiers_envelope():
    stages = "delay=0.1 start=20 attack=0.2 hold=0.1 decay=1 sustain=10 release=1 vel2release=1"
    opcodes = " ".join(f"ampeg_{stage}" for stage in stages.split())
    audio = played(sfz(f"{LOW} loop_mode=loop_continuous {opcodes}"), seconds=1.6, hold_s=1)[:, 0]
    wanted = {0.2: db(0.6), 0.35: 0, 0.5: -FALL_DB / 10, 0.9: -20, 1.5: -20 - FALL_DB / 4}
    assert [db(level_at(audio, at)) for at in wanted] == pytest.approx(
        list(wanted.values()), abs=0.15
    )


def test_an_lfo_is_a_sine_that_waits_and_fades_in():
    path = sfz(f"{LOW} amplfo_freq=2 amplfo_depth=6 amplfo_delay=0.1 amplfo_fade=0.5")
    audio, times = played(path, seconds=0.9)[:, 0], np.linspace(0.05, 0.85, 17)
    running = np.maximum(times - 0.1, 0)
    wanted = 6 * np.sin(4 * np.pi * running) * np.minimum(running / 0.5, 1)
    assert [db(level_at(audio, at)) for at in times] == pytest.approx(wanted, abs=0.05)


@pytest.mark.parametrize(
    ("opcodes", "left", "right"),
    [
        ("", (1, 0), (0, 1)),
        ("width=0", (0.707, 0.707), (0.707, 0.707)),
        ("width=-100", (0, 1), (1, 0)),
        ("pan=100", (0, 0), (0, 1.414)),
        ("width=0 position=-100", (1, 1), (0, 0)),
    ],
)
def test_a_stereo_sample_is_one_voice(opcodes, left, right):
    sample("stereo.wav", np.c_[tone(1000), tone(3000)])
    instrument = player(sfz(f"<region> sample=stereo.wav {opcodes}"))
    instrument.note_on(60, 127)
    audio = stereo(instrument, 0.3)
    levels = np.array([level_at(audio, 0.2, hz) for hz in (1000, 3000)]).T
    assert (
        levels == pytest.approx(np.array([left, right]), abs=0.002)
        and instrument.active_voices == 1
    )


@pytest.mark.parametrize(
    ("opcodes", "message"),
    [
        ("locc20=64 hicc20=64", cc(20, 64)),
        ("lohdcc20=0.5", cc(20, 64)),
        ("hicc20=9 <control> set_cc20=99", cc(20, 0)),
        ("lobend=100", mido.Message("pitchwheel", pitch=200)),
        ("lochanaft=50", mido.Message("aftertouch", value=50)),
        ("sw_down=30", mido.Message("note_on", note=30)),
        ("sw_last=30", mido.Message("note_on", note=30)),
        ("sw_previous=30", mido.Message("note_on", note=30)),
        ("trigger=legato", mido.Message("note_on", note=30)),
    ],
)
def test_a_condition(opcodes, message):
    instrument = player(sfz(f"{FIXED} lokey=50 {LOW} {HIGH} {opcodes}"))
    assert struck(instrument) == (1, 0)
    instrument.send(message)
    assert struck(instrument) == (1, 1)


def test_round_robins_take_turns_over_the_keys_of_their_range():
    instrument = player(sfz(f"{FIXED} hikey=62 seq_length=3 {LOW} {HIGH} seq_position=2"))
    assert [struck(instrument, key) for key in (60, 70, 62, 61, 60)] == [
        (1, 0),
        (0, 0),
        (0, 1),
        (0, 0),
        (1, 0),
    ]


def test_chance_picks_one_of_its_regions_in_proportion():
    instrument = player(sfz(f"{FIXED} {LOW} hirand=0.25 {HIGH} lorand=0.25"))
    levels = [struck(instrument) for _ in range(200)]
    assert set(levels) == {(1, 0), (0, 1)} and 30 < levels.count((1, 0)) < 70


def test_a_keyswitch_has_a_default_lasts_and_stays_put_under_transposition():
    instrument = player(sfz(f"{FIXED} lokey=40 sw_default=25 {LOW} sw_last=c1 {HIGH} sw_last=25"))
    instrument.transpose = 3
    assert [struck(instrument, key) for key in (60, 24, 60, 60, 25, 60)] == [
        (0, 1), (0, 0), (1, 0), (1, 0), (0, 0), (0, 1),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("trigger", "at_key_up", "at_pedal_up"), [("release", 0, 0.5), ("release_key", 0.71, 0.71)]
)
def test_a_release_sample_waits_for_the_pedal_and_fades_with_the_notes_age(
    trigger, at_key_up, at_pedal_up
):
    instrument = player(sfz(f"{FIXED} {LOW} {LOW} volume=-99 {HIGH} trigger={trigger} rt_decay=30"))
    instrument.send(cc(64, 127)), instrument.note(60, 100, 0.1), instrument.send(cc(64, 0), at=0.2)
    assert [heard(instrument, 0.1) for _ in range(3)] == [(1, 0), (1, at_key_up), (0, at_pedal_up)]
    stereo(instrument, 1)
    assert instrument.active_voices == 0


@pytest.mark.parametrize(("opcode", "level"), [("", 0), ("rt_dead=on", 1)])
def test_a_note_that_has_died_has_no_release_sample_unless_it_asks(opcode, level):
    instrument = player(
        sfz(f"{FIXED} {LOW} loop_mode=no_loop end=99 {HIGH} trigger=release {opcode}")
    )
    instrument.note(60, 100, 0.1)
    assert heard(instrument, 0.2) == (0, level)


def test_panic_starts_no_release_sample():
    instrument = player(sfz(f"{FIXED} {LOW} {HIGH} trigger=release"))
    instrument.note_on(60), stereo(instrument, 0.05), instrument.panic()
    assert heard(instrument) == (0, 0)


def test_a_controller_starts_a_region_on_its_very_sample():
    instrument = player(sfz(f"{HIGH} on_locc20=100 on_hicc20=127 pitch_keycenter=10"))
    (
        instrument.note_on(60),
        instrument.send(cc(20, 99)),
        instrument.send(cc(20, 100), at=1001 / 48000),
    )
    audio = stereo(instrument, 0.1)[:, 0]
    assert np.flatnonzero(audio)[0] == 1002 and level_at(audio, 0.05, 3000) == pytest.approx(
        1, abs=0.01
    )


def test_one_shot_ignores_the_key_and_sustain_sw_the_pedal():
    instrument = player(sfz(f"{FIXED} {LOW} loop_mode=one_shot {HIGH} sustain_sw=off"))
    instrument.send(cc(64, 127)), instrument.note(60, 100, 0.02), instrument.send(cc(64, 0), at=0.1)
    assert [heard(instrument, 0.09), heard(instrument, 0.5), heard(instrument, 0.6)] == [
        (1, 0),
        (1, 0),
        (0, 0),
    ]


@pytest.mark.parametrize(
    ("opcodes", "fall_s"), [("", 0.006), ("off_time=0.5", 0.5), ("off_mode=normal", 1)]
)
def test_a_group_chokes_another(opcodes, fall_s):
    choked = f"{LOW} key=60 off_by=2 loop_mode=one_shot ampeg_release=1 {opcodes}"
    instrument = player(sfz(f"{FIXED} {choked} <region> sample=*silence key=62 group=2"))
    instrument.note_on(60), instrument.note_on(62, at=0.1)
    assert level_at(stereo(instrument, 0.3)[:, 0], 0.2) == pytest.approx(
        np.exp(-0.9 / fall_s), abs=0.01
    )


@pytest.mark.parametrize(
    ("opcodes", "notes", "voices"),
    [
        ("polyphony=2", [(60, 90), (61, 90), (62, 90), (63, 90)], 2),
        ("note_polyphony=1", [(60, 90), (61, 90), (60, 90)], 2),
        ("note_polyphony=1", [(60, 90), (60, 20)], 2),
        ("note_polyphony=1 note_selfmask=off", [(60, 90), (60, 20)], 1),
        ("", [(60, 90)] * 5, 5),
    ],
)
def test_polyphony(opcodes, notes, voices):
    instrument = player(sfz(f"{FIXED} {opcodes} {LOW}"))
    instrument.send(cc(64, 127))
    for key, velocity in notes:
        struck(instrument, key, velocity)
    assert instrument.active_voices == voices


def test_a_controller_that_the_library_uses_loses_its_usual_purpose():
    path = sfz(f"{LOW} amplitude_oncc67=100 amplitude_oncc91=100")
    instrument = player(path)
    instrument.send(cc(67, 127)), instrument.send(cc(91, 127))
    assert struck(instrument, velocity=127) == (1, 0) and heard(instrument) == (0, 0)


@pytest.mark.parametrize("wave", ["sine", "saw", "square", "triangle"])
def test_a_computed_wave_is_in_tune(wave):
    audio = played(sfz(f"<region> sample=*{wave} pitch_keycenter=20"), 69)
    spectrum = np.abs(np.fft.rfft(audio[:, 0]))
    assert 2 * spectrum.argmax() == 440
