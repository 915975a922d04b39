"""Libraries as people have them, and as they are when something is wrong with them."""

import os
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest

from synth import Synth, SynthError, SynthWarning
from synth.formats.libraries.reader import read_library
from tests.libraries import chunk, font, hz_at, played, sample, sfz, smpl, tone, zone
from tests.rig import needs_posix


def regions_of(text):
    library = read_library(sfz(text), "")
    assert library.warning == ""
    return library.regions


def test_headers_hand_their_opcodes_down():
    regions = regions_of("""
        <global> volume=-1 pan=10 <master> tune=5 <group>sample=1000.wav volume=-2
        <region><region>pan=20 <master> <region> sample=3000.wav""")
    values = [
        [each.values[name] for name in ("volume_db", "pan", "tune_cents")] for each in regions
    ]
    assert values == [[-2, 0.1, 5], [-2, 0.2, 5], [-1, 0.1, 0]]


def test_paths_may_have_spaces_backslashes_and_another_letter_case():
    wanted = sample("My Samples/Soft C#4.wav", tone())
    regions = regions_of(r"""
        <control> default_path=nowhere\..\my samples\ <region> sample=soft c#4.WAV key=60 // a=b
        <control> default_path=./ /* <region>
        */ <region> key=61 sample=My Samples/Soft C#4.wav<region>sample=1000.wav""")
    assert [each.sample.path for each in regions[:2]] == [wanted, wanted] and len(regions) == 3


def test_includes_are_found_from_the_top_and_definitions_change_on_the_way(write):
    write("maps/outer.txt", '#define $KEY 62 #include "maps\\$NAME.txt"')
    write("maps/inner.txt", "<region> sample=$HZ0.wav key=$KEY volume_oncc$KEYCC=-3")
    regions = regions_of("""
        #define $NAME Inner
        #define $HZ 100 // $KEYCC is longer than $KEY
        #define $KEYCC 21
        #define $KEY c4
        <group> #include "maps/inner.txt" tune=1 #include "maps/outer.txt"
    """)
    assert [each.keys for each in regions] == [(60, 60), (62, 62)]
    assert ("volume_db", -3, 21) in [each[:3] for each in regions[1].modulators]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_and_line_end(encoding):
    sample("é.wav", tone())
    Path("a.SFZ").write_bytes("// ©\r\n<region>\r\nsample=é.wav\r\nkey=60\r\n".encode(encoding))
    with warnings.catch_warnings(action="error"):
        assert hz_at(played("a.SFZ"), 0.1) == pytest.approx(1000, abs=0.1)


def with_loop(name):
    """Half a second, with a loop from frame 4,800 up to 9,600 and key 72 as its root."""
    data = sample(name, tone(seconds=0.5), subtype="PCM_16").read_bytes()
    if name.endswith("wav"):
        data += smpl(72, 4800, 9599)
    elif name.endswith("flac"):
        block = b"riff" + smpl(72, 4800, 9599)
        data = data[:42] + bytes([2]) + len(block).to_bytes(3) + block + data[42:]
    else:
        markers = struct.pack(">HHIBxHIBx", 2, 1, 4800, 0, 2, 9600, 0)
        instrument = struct.pack(">Bb6x3H6x", 72, 0, 1, 1, 2)
        chunks = [(b"MARK", markers), (b"INST", instrument)]
        data += b"".join(tag + len(body).to_bytes(4) + body for tag, body in chunks)
    Path(name).write_bytes(data)
    return name


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.aiff"])
def test_a_files_own_loop_and_root_key(name):
    assert hz_at(played(with_loop(name), 72, seconds=1), 0.9) == pytest.approx(1000, abs=0.1)
    audio = played(sfz(f"<region> sample={name} pitch_keycenter=sample"), 84, seconds=1)
    assert hz_at(audio, 0.9) == pytest.approx(2000, abs=0.1)


def test_an_ogg_file_plays():
    assert hz_at(played(sample("a.ogg", tone(), subtype="VORBIS")), 0.3, 0.2) == pytest.approx(
        1000, abs=0.1
    )


def test_all_that_is_left_out_is_one_warning_and_the_rest_plays():
    missing = "".join(f"<region> sample=gone{number}.wav\n" for number in range(40))
    path = sfz(
        f'{missing} #include "no.txt" <effect> <region> sample=1000.wav lfo1_freq=3 tune=high'
    )
    with pytest.warns(SynthWarning) as caught:
        assert hz_at(played(path), 0.1) == pytest.approx(1000, abs=0.1)
    (message,) = (str(each.message) for each in caught)
    assert all(
        each in message for each in ("(40): gone0.wav", "no.txt", "<effect>, lfo1_freq, tune=high")
    )
    assert len(message) < len(str(path)) + 250


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('#include "bad.sfz"', "includes itself"),
        ('#include "a.txt"', "includes itself"),
        ('#include "0.txt"', "includes"),
        ("#define $A xx\n" + "#define $A $A$A\n" * 99, r"#define \$A grows"),
        (f"#define $A {'x' * 4000}\n" + "$A" * 100_000, r"through #define \$A"),
        ("#define $A $B$B$B$B\n#define $B " + "$A" * 200 + "\n$B$B", "#define"),
        ("<group> sample=1000.wav" + "<region>" * 60_000, "50,000 regions"),
        ("<group> volume=3", "no <region>"),
        ("<region>\0x", "binary"),
    ],
    ids=lambda each: each[:20],
)
def test_a_text_that_cannot_be_read(text, cause, write):
    write("a.txt", '#include "b.txt"'), write("b.txt", '#include "A.TXT"')
    for number in range(20):
        write(f"{number}.txt", f'#include "{number + 1}.txt"\n' * 9)
    with pytest.raises(SynthError, match=f"bad.sfz: .*{cause}"):
        Synth(sfz(text, "bad.sfz"))


@needs_posix
@pytest.mark.parametrize("make", [os.mkfifo, lambda name: Path(name).symlink_to("/dev/zero")])
@pytest.mark.parametrize("name", ["x.wav", "x.sfz", "x.sf2"])
def test_a_pipe_or_a_device_is_refused_unopened(make, name):
    make(name)
    for sound in (name, sfz(f"<region> sample={name}"), sfz(f'#include "{name}"')):
        with pytest.raises(SynthError, match=f"{name}: .* a pipe, a device"):
            Synth(sound)


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac", "a.ogg"])
def test_a_sample_that_is_cut_short(name):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 48000)
    data = sample(name, noise, subtype="VORBIS" if "ogg" in name else "PCM_16").read_bytes()
    Path(name).write_bytes(data[: len(data) * 2 // 3])
    for sound in (name, sfz(f"<region> sample={name}")):
        with pytest.raises(SynthError, match=f"{name}: .*cut short"):
            Synth(sound)


def test_a_font_that_is_cut_anywhere():
    data = font(samples=[(tone(seconds=0.002), {})]).read_bytes()
    for size in range(12, len(data), 7):
        Path(f"{size}.sf2").write_bytes(data[:size])
        with pytest.raises(SynthError, match=f"{size}.sf2: .*cut short"):
            Synth(f"{size}.sf2")


def test_a_font_with_a_bad_index():
    with pytest.raises(SynthError, match=r"a\.sf2: .* index into its shdr table"):
        Synth(font([zone(sample=9)], name="a.sf2"))
    with pytest.raises(SynthError, match=r"b\.sf2: .* index into its inst table"):
        Synth(font(preset_zones=[zone(instrument=1)], name="b.sf2"))
    Path("c.sf2").write_bytes(chunk(b"RIFF", b"WAVE"))
    with pytest.raises(SynthError, match="not a SoundFont"):
        Synth("c.sf2")
