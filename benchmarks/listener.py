"""How often a trained sound tagger names the instrument, for ours and for three sampled banks.

Needs Debian's fluidsynth, fluid-soundfont-gm, timgm6mb-soundfont, timidity and freepats. Every
phrase is played dry, in General MIDI. It is named if one of the instrument's labels beats every
other instrument's, and those of electronic sounds.
"""

import random
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido
import soundfile

import synth
from benchmarks.peers import yamnet
from benchmarks.peers.soundfont import FLUID_R3, TIM_GM, has_soundfonts
from benchmarks.work import RATE


class Instrument(NamedTuple):
    program: int
    low_key: int  # phrases span two octaves from about here
    labels: tuple[str, ...]
    plays_chords: bool = False


_GUITAR, _BOWED = ("Guitar", "Plucked string instrument"), ("Bowed string instrument",)
_MALLET, _BRASS = "Mallet percussion", "Brass instrument"
_WOOD = "Wind instrument, woodwind instrument"
STRUCK = {
    "piano": Instrument(0, 50, ("Piano",), True),
    "electric piano": Instrument(4, 50, ("Electric piano",), True),
    "harpsichord": Instrument(6, 50, ("Harpsichord",), True),
    "glockenspiel": Instrument(9, 72, ("Glockenspiel", _MALLET)),
    "vibraphone": Instrument(11, 57, ("Vibraphone", _MALLET), True),
    "marimba": Instrument(12, 53, ("Marimba, xylophone", _MALLET), True),
    "xylophone": Instrument(13, 67, ("Marimba, xylophone", _MALLET)),
    "tubular bells": Instrument(14, 56, ("Tubular bells", "Church bell", "Chime")),
    "nylon guitar": Instrument(24, 45, ("Acoustic guitar", *_GUITAR), True),
    "steel guitar": Instrument(25, 45, ("Acoustic guitar", *_GUITAR), True),
    "clean guitar": Instrument(27, 45, ("Electric guitar", *_GUITAR), True),
    "driven guitar": Instrument(29, 43, ("Electric guitar", *_GUITAR)),
    "upright bass": Instrument(32, 30, ("Double bass", "Bass guitar")),
    "electric bass": Instrument(33, 30, ("Bass guitar", *_GUITAR)),
    "pizzicato": Instrument(45, 50, ("Pizzicato",), True),
    "harp": Instrument(46, 53, ("Harp",), True),
    "timpani": Instrument(47, 36, ("Timpani",)),
    "sitar": Instrument(104, 50, ("Sitar",)),
    "banjo": Instrument(105, 50, ("Banjo",), True),
    "steel drum": Instrument(114, 57, ("Steelpan",)),
}
HELD = {
    "drawbar organ": Instrument(16, 53, ("Hammond organ", "Electronic organ", "Organ"), True),
    "pipe organ": Instrument(19, 48, ("Organ",), True),
    "accordion": Instrument(21, 55, ("Accordion",), True),
    "harmonica": Instrument(22, 60, ("Harmonica",)),
    "violin": Instrument(40, 60, ("Violin, fiddle", *_BOWED)),
    "cello": Instrument(42, 40, ("Cello", *_BOWED)),
    "strings": Instrument(48, 50, ("String section", "Orchestra", "Violin, fiddle", *_BOWED), True),
    "choir": Instrument(52, 50, ("Choir", "Singing", "Chant"), True),
    "trumpet": Instrument(56, 57, ("Trumpet", _BRASS)),
    "trombone": Instrument(57, 43, ("Trombone", _BRASS)),
    "horn": Instrument(60, 48, ("French horn", _BRASS)),
    "saxophone": Instrument(65, 52, ("Saxophone",)),
    "clarinet": Instrument(71, 54, ("Clarinet", _WOOD)),
    "flute": Instrument(73, 64, ("Flute", _WOOD)),
}
INSTRUMENTS = STRUCK | HELD
# A family's label can name a member, but is no rival to another: a banjo is plucked too.
_FAMILIES = {"Plucked string instrument", "Guitar", *_BOWED, _MALLET, _BRASS, _WOOD}
_RIVALS = {label for each in INSTRUMENTS.values() for label in each.labels} - _FAMILIES
_RIVALS |= {"Synthesizer", "Drum machine", "Theremin"}

PHRASE_S, PHRASES_A_SET = 5.0, 3
# The sounds were worked on with the first sets alone, so only the others test them.
WORKING_SETS, UNSEEN_SETS = range(-2, 1), range(1, 4)
_SCALE, _STEPS = (0, 2, 4, 5, 7, 9, 11), (-3, -2, -1, -1, 1, 1, 2, 4)
_FREEPATS = Path("/etc/timidity/freepats.cfg")


def phrase(instrument, number):
    """A quick tune, a slow one, or chords or long notes; each (start_s, hold_s, key, velocity)."""
    chance = random.Random(f"{instrument.program} {number}")
    root, touch = instrument.low_key + chance.randint(-2, 2), chance.randint(65, 105)
    lengths_s = [(0.2, 0.2, 0.4), (0.4, 0.6, 0.8), (0.9, 1.2)][number % PHRASES_A_SET]
    is_chords = instrument.plays_chords and number % PHRASES_A_SET == 2
    notes, start_s, degree = [], 0.02, chance.randint(3, 9)
    while start_s < PHRASE_S - 0.6:
        length_s = chance.choice(lengths_s)
        degrees = (degree - 7, degree - 3, degree, degree + 2) if is_chords else [degree]
        for place, each in enumerate(degrees):
            key = root + 12 * (each // 7) + _SCALE[each % 7]
            velocity = touch + chance.randint(-12, 12)
            notes.append((start_s + 0.012 * place, 0.92 * length_s, key + 2 * is_chords, velocity))
        start_s += length_s
        degree += chance.choice([step for step in _STEPS if 3 * is_chords <= degree + step <= 12])
    return notes


def song(instrument, number):
    events = [(0, mido.Message("program_change", program=instrument.program))]
    events += [(0, mido.Message("control_change", control=cc, value=0)) for cc in (91, 93)]
    for start_s, hold_s, key, velocity in phrase(instrument, number):
        events.append((start_s, mido.Message("note_on", note=key, velocity=velocity)))
        events.append((start_s + hold_s, mido.Message("note_off", note=key)))
    file, last = mido.MidiFile(ticks_per_beat=500), 0
    track = file.add_track()
    for time_s, message in sorted(events, key=lambda event: event[0]):
        track.append(message.copy(time=round(1000 * time_s) - last))
        last = round(1000 * time_s)
    return file


def _by_command(*command):
    def play(file):
        with tempfile.TemporaryDirectory() as folder:
            file.save(Path(folder) / "in.mid")
            subprocess.run([*command, "in.mid"], cwd=folder, check=True, capture_output=True)
            return soundfile.read(Path(folder) / "out.wav")[0]

    return play


def _font(path):
    return _by_command("fluidsynth", "-ni", "-R0", "-C0", f"-r{RATE}", "-Ofloat", "-Fout.wav", path)


BANKS = {
    "ours": lambda file: synth.render(file, sample_rate=RATE, tail_s=1),
    "TimGM6mb": _font(TIM_GM),
    "freepats": _by_command(
        "timidity", "-c", _FREEPATS, f"-s{RATE}", "-EFreverb=d", "-EFchorus=d", "-Ow", "-oout.wav"
    ),
    "FluidR3": _font(FLUID_R3),
}


def verdict(instrument, audio):
    """The best right label's score, and the strongest rival with its score."""
    scores = yamnet.scores(audio[: round(PHRASE_S * RATE)].mean(axis=1))
    rival = max(_RIVALS - set(instrument.labels), key=scores.get)
    return max(map(scores.get, instrument.labels)), rival, scores[rival]


def times_named(bank, instrument, sets):
    numbers = range(sets.start * PHRASES_A_SET, sets.stop * PHRASES_A_SET)
    verdicts = [verdict(instrument, BANKS[bank](song(instrument, number))) for number in numbers]
    return sum(own > rival for own, _, rival in verdicts)


def rows():
    has_banks = has_soundfonts() and shutil.which("timidity") and _FREEPATS.exists()
    if not (has_banks and yamnet.has_yamnet()):
        yield "Listener", "not run: needs sead, onnx, onnxruntime and the three banks", ""
        return
    for title, sets in [("unseen phrases", UNSEEN_SETS), ("working phrases", WORKING_SETS)]:
        named = {
            bank: {name: times_named(bank, each, sets) for name, each in INSTRUMENTS.items()}
            for bank in BANKS
        }
        for kind, names in [("Struck and plucked", STRUCK), ("Bowed, blown and sung", HELD)]:
            own, *others = (f"{bank} {sum(map(named[bank].get, names))}" for bank in BANKS)
            count = len(names) * len(sets) * PHRASES_A_SET
            yield f"{kind}: named, of {count} {title}", own, ", ".join(others)
        never = [name for name in INSTRUMENTS if not named["ours"][name]]
        yield f"Never named in the {title}", ", ".join(never), ""
