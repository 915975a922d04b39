"""Waves given as arrays, and the files that a saved sound takes along."""

import copy
import pickle
import shutil

import numpy as np
import pytest
import soundfile

from synth import Part, Patch, Setup, Synth, SynthError
from synth.patch.folders import user_folder
from synth.patch.setup import dumps, loads
from tests import measure
from tests.formats.building import cycle, medley, wav


def played(sound):
    instrument = Synth(sound)
    instrument.note_on(60)
    return instrument.render(2000)


def patch_of(wave):
    patch = Patch()
    patch["osc1.wave"], patch["osc1.position"] = wave, 0.4
    return patch


def test_an_array_is_heard_with_its_own_harmonics():
    audio = measure.held(69, {"osc1.wave": cycle(333, [0.5, 0, 0.25])})
    heard = measure.amplitudes_at(audio, 440 * np.arange(1, 4))
    assert heard / heard[0] == pytest.approx([1, 0, 0.5], abs=0.005)


def test_set_takes_an_array_and_keeps_no_tie_to_it():
    frames, instrument = medley(3, 200), Synth(patch_of("sine"))
    expected = patch_of(frames)
    instrument.set("osc1.wave", frames)
    frames[:] = 0
    assert instrument.patch == expected


def test_an_array_survives_text_copies_and_pickling():
    setup = Setup([Part(patch_of(np.tile(medley(1, 2048), (400, 1))), keys=(0, 70))])
    assert loads(dumps(setup)) == setup
    for sound in (setup, setup.parts[0].patch, Setup.load("drum-kit"), Patch.load("acid-bass")):
        assert sound == sound.copy() == copy.deepcopy(sound) == pickle.loads(pickle.dumps(sound))


@pytest.mark.parametrize("frame_size", [0, 100])
def test_an_array_is_saved_beside_its_sound_and_replaces_nothing(tmp_path, frame_size):
    patches = [patch_of(medley(3, 200, seed)) for seed in (1, 2)]
    patches[0]["osc1.frame_size"] = frame_size
    patches[0].save("pad.toml")
    setup = Setup([Part(patch) for patch in patches])
    assert np.array_equal(played("pad.toml"), played(patches[0]))
    setup.save("pad.toml")
    assert np.array_equal(played("pad.toml"), played(setup))
    assert sorted(path.name for path in tmp_path.glob("*.wav")) == [
        "pad-2.wt200.wav",
        "pad.wt200.wav",
    ]
    assert np.allclose(soundfile.read("pad.wt200.wav")[0], medley(3, 200, 1).ravel(), atol=1e-7)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros((2, 2, 2)), "shaped"),
        (np.zeros(1), "shaped"),
        (np.zeros((513, 4)), "1 to 512 frames"),
        (np.zeros(70_000), "the limits are"),
        (np.array([0, np.nan]), "full scale is 1"),
        (np.array([0, -32768], np.int16), "full scale is 1"),
        (np.ones(4, complex), "real numbers"),
    ],
)
def test_a_bad_array_is_refused(array, cause):
    with pytest.raises(SynthError, match=cause):
        patch_of(array)


def test_the_users_folder_can_go_to_another_machine(tmp_path):
    user_folder().mkdir(parents=True)
    expected = []
    for seed in (1, 2):
        (table := tmp_path / f"{seed}" / "table.wt200.wav").parent.mkdir()
        table.write_bytes(wav(medley(3, 200, seed)))
        sound = patch_of(table) if seed == 1 else Setup([Part(patch_of(table))])
        for _ in range(2):
            sound.save(user_folder() / f"{seed}.toml")
        expected.append(played(sound))
        table.unlink()
    moved = shutil.move(user_folder(), tmp_path / "moved")
    assert len(list(moved.iterdir())) == 4
    for seed, audio in enumerate(expected, 1):
        assert np.array_equal(played(moved / f"{seed}.toml"), audio)
