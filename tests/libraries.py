"""Builds small SoundFonts, SFZ instruments and samples, and plays them."""

import io
import itertools
import struct
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from synth import Synth

RATE = 48000
USUAL_VOLUME = (100 / 127) ** 2  # CC 7 stands at 100
GENERATORS = {
    "start": 0, "end": 1, "loop_start": 2, "loop_end": 3, "lfo_pitch": 5, "vibrato": 6,
    "env_pitch": 7, "cutoff": 8, "q": 9, "lfo_cutoff": 10, "env_cutoff": 11, "lfo_volume": 13,
    "chorus": 15, "reverb": 16, "pan": 17, "lfo_delay": 21, "lfo_rate": 22, "vibrato_rate": 24,
    "env_attack": 26, "env_decay": 28, "env_sustain": 29, "delay": 33, "attack": 34, "hold": 35,
    "decay": 36, "sustain": 37, "release": 38, "key_to_hold": 39, "key_to_decay": 40,
    "instrument": 41, "keys": 43, "velocities": 44, "key": 46, "velocity": 47, "attenuation": 48,
    "coarse": 51, "fine": 52, "sample": 53, "mode": 54, "scale": 56, "exclusive": 57, "root": 58,
}  # fmt: skip
_names = itertools.count()


def tone(hz=1000, seconds=1.0, rate=RATE, level=0.5):
    return level * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def sample(name, audio, rate=RATE, subtype="FLOAT"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(name, audio, rate, subtype)
    return Path(name).resolve()


def chunk(tag, body, pads=True):
    return tag + struct.pack("<I", len(body)) + body + bytes(pads and len(body) % 2)


def smpl(key, first, last):
    return chunk(b"smpl", struct.pack("<12xI12xI12xII8x", key, 1, first, last))


def sfz(text, name=None):
    """Beside it lie 1000.wav and 3000.wav, each a second of a sine."""
    for hz in (1000, 3000):
        if not Path(f"{hz}.wav").exists():
            sample(f"{hz}.wav", tone(hz))
    path = Path(name or f"instrument{next(_names)}.sfz")
    path.write_text(text, encoding="utf-8")
    return path.resolve()


def zone(modulators=(), **amounts):
    return amounts, modulators


def _zone_tables(owners):
    firsts, bags, generators, modulators = [], [], [], []
    for zones in [*owners, [zone()]]:
        firsts.append(len(bags))
        for amounts, own in zones:
            bags.append(struct.pack("<2H", len(generators), len(modulators)))
            for name, amount in amounts.items():
                amount = amount[0] | amount[1] << 8 if isinstance(amount, tuple) else amount
                generators.append(struct.pack("<2H", GENERATORS[name], amount & 0xFFFF))
            for source, target, amount, *rest in own:
                row = source, GENERATORS.get(target, target), amount, *[*rest, 0, 0][:2]
                modulators.append(struct.pack("<2Hh2H", *row))
    return firsts, b"".join(bags), b"".join(modulators) + bytes(10), b"".join(generators) + bytes(4)


def font_bytes(presets, instruments, samples, bits=16, is_compressed=False):
    """`presets` maps (bank, program, name) to zones. A sample is its sound and other fields."""
    sound, low_bytes, headers = b"", b"", b""
    for audio, fields in samples:
        first, last = fields.get("loop", (0, len(audio)))
        rate, kind = fields.get("rate", RATE), fields.get("kind", 1)
        if is_compressed:
            soundfile.write(ogg := io.BytesIO(), audio, rate, format="OGG")
            bounds = len(sound), len(sound) + len(ogg.getvalue()), first, last
            sound, kind = sound + ogg.getvalue(), kind | 0x10
        else:
            start, whole = len(sound) // 2, np.round(audio * 2**23).astype(np.int32)
            bounds = start, start + len(audio), start + first, start + last
            sound += (whole >> 8).astype("<i2").tobytes()
            low_bytes += whole.astype(np.uint8).tobytes()
        pitch = fields.get("key", 60), fields.get("cents", 0)
        headers += struct.pack("<20s5IBb2xH", b"sample", *bounds, rate, *pitch, kind)
    tables = b"pdta"
    for level, owners in [(b"p", list(presets.values())), (b"i", instruments)]:
        firsts, bags, modulators, generators = _zone_tables(owners)
        if level == b"p":
            named = zip([*presets, (0, 0, "EOP")], firsts, strict=True)
            rows = [
                struct.pack("<20s3H12x", n.encode("latin-1"), p, b, f) for (b, p, n), f in named
            ]
        else:
            rows = [struct.pack("<20sH", b"instrument", first) for first in firsts]
        tables += chunk(b"phdr" if level == b"p" else b"inst", b"".join(rows))
        tables += chunk(level + b"bag", bags) + chunk(level + b"mod", modulators)
        tables += chunk(level + b"gen", generators)
    sounds = b"sdta" + chunk(b"smpl", sound, not is_compressed)
    sounds += chunk(b"sm24", low_bytes) * (bits == 24)
    version = struct.pack("<2H", *(3, 0) if is_compressed else (2, 4))
    lists = [
        b"INFO" + chunk(b"ifil", version),
        sounds,
        tables + chunk(b"shdr", headers + bytes(46)),
    ]
    return chunk(b"RIFF", b"sfbk" + b"".join(chunk(b"LIST", each, False) for each in lists), False)


def font(zones=None, preset_zones=None, samples=None, name=None, presets=None, **options):
    """By default one preset, of one instrument, of one looped sine of 1 kHz."""
    presets = presets or {(0, 0, "Sine"): preset_zones or [zone(instrument=0)]}
    zones = zones or [zone(mode=1, sample=0)]
    path = Path(name or f"font{next(_names)}.sf2")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(font_bytes(presets, [zones], samples or [(tone(), {})], **options))
    return path.resolve()


def tuned_font(*presets, name="bank.sf2"):
    """Each (bank, program, name) plays 1 kHz at middle C, raised by its place in semitones."""
    zones = {each: [zone(coarse=place, instrument=0)] for place, each in enumerate(presets)}
    return font(presets=zones, name=name)


def timecents(seconds):
    return round(1200 * np.log2(seconds))


def absolute_cents(hz):
    return round(1200 * np.log2(hz / 440) + 6900)


def player(sound, voices=64, rate=RATE, **options):
    """Far enough below the limiter."""
    instrument = Synth(sound, rate, voices, **options)
    instrument.volume_db = -24
    return instrument


def stereo(instrument, seconds):
    """Scaled so that a sample at unity gain, panned to the middle, is itself on both sides."""
    audio = instrument.render(round(seconds * instrument.sample_rate)).astype(float)
    return audio * np.sqrt(2) / USUAL_VOLUME / 10 ** ((instrument.get("amp.gain_db") - 24) / 20)


def played(sound, key=60, velocity=127, seconds=0.5, hold_s=99, before=(), **options):
    instrument = player(sound, **options)
    for message in before:
        instrument.send(message)
    instrument.note(key, velocity, hold_s)
    return stereo(instrument, seconds)


def level_at(audio, time_s, hz=1000, width_s=0.01):
    """The amplitude of a sine around that time, as a share of `tone`'s."""
    middle, half = round(time_s * RATE), round(width_s * RATE / 2)
    window = signal.get_window("hann", 2 * half)
    turned = np.exp(-2j * np.pi * hz * np.arange(2 * half) / RATE) * window
    return np.abs(turned @ audio[middle - half : middle + half]) * 4 / window.sum()


def hz_at(audio, time_s, width_s=0.01):
    """From the zero crossings of the left side."""
    wave = audio[round((time_s - width_s / 2) * RATE) : round((time_s + width_s / 2) * RATE), 0]
    rises = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))
    crossings = rises + wave[rises] / (wave[rises] - wave[rises + 1])
    return RATE / np.diff(crossings).mean()
