"""Builds files byte by byte, with none of the code under test."""

import io
import struct

import numpy as np
import soundfile

END = b"\x00\xff\x2f\x00"
SCALE = [60, 62, 64, 65, 67, 69, 71, 72]


def number(value):
    groups = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
    return bytes([group | 128 for group in groups[:0:-1]] + groups[:1])


def meta(kind, payload, wait=0):
    return number(wait) + bytes([0xFF, kind]) + number(len(payload)) + payload


def sysex(hex_digits, wait=0):
    payload = bytes.fromhex(hex_digits)
    return number(wait) + b"\xf0" + number(len(payload)) + payload


def tempo(beat_us, wait=0):
    return meta(0x51, beat_us.to_bytes(3), wait)


def notes(keys, ticks=96, channel=0):
    on, off = 0x90 | channel, 0x80 | channel
    return b"".join(bytes([0, on, key, 100]) + number(ticks) + bytes([off, key, 0]) for key in keys)


def chunk(tag, body, size=None):
    return tag + (len(body) if size is None else size).to_bytes(4) + body


def track(events, size=None):
    return chunk(b"MTrk", events + END, size)


def header(tracks=1, file_type=1, division=96, extra=b""):
    return chunk(b"MThd", struct.pack(">3H", file_type, tracks, division) + extra)


def midi(*tracks, **settings):
    return header(len(tracks), **settings) + b"".join(map(track, tracks))


def struck(song):
    """The time and key of every note."""
    pairs = zip(song.times_s.tolist(), song.messages.tolist(), strict=True)
    return [(round(time_s, 9), key) for time_s, (kind, key, on) in pairs if kind >> 4 == 9 and on]


def riff_chunk(tag, body, size=None, pad=True):
    size = len(body) if size is None else size
    return tag + struct.pack("<I", size) + body + bytes(pad and len(body) % 2)


def riff(body, form=b"WAVE", size=None):
    return riff_chunk(b"RIFF", form + body, size)


def pcm16(samples):
    return np.round(np.ravel(samples) * 32768).astype("<i2").tobytes()


def wav(samples, before=b"", after=b"", riff_size=None, data_size=None):
    layout = riff_chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 44100, 88200, 2, 16))
    data = riff_chunk(b"data", pcm16(samples), data_size)
    return riff(layout + before + data + after, size=riff_size)


def clm(frame_size):
    return riff_chunk(b"clm ", b"<!>%d 01000000 wavetable" % frame_size)


def srge(frame_size):
    return riff_chunk(b"srge", struct.pack("<ii", 1, frame_size))


def smpl(first, last):
    return riff_chunk(b"smpl", struct.pack("<28xII8xII8x", 1, 0, first, last))


def surge(frames, flags):
    frames = np.atleast_2d(frames)
    full_scale = 32768 if flags & 8 else 16384
    body = np.round(frames * full_scale).astype("<i2") if flags & 4 else frames.astype("<f4")
    return struct.pack("<4sIHH", b"vawt", frames.shape[1], len(frames), flags) + body.tobytes()


def encoded(samples, container, subtype="PCM_16", rate=44100, endian=None):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, subtype, endian, container)
    return file.getvalue()


def cycle(length, amplitudes=(0.5, 0.25, 0.125)):
    phase = 2 * np.pi * np.arange(length) / length
    return sum(level * np.sin(n * phase) for n, level in enumerate(amplitudes, 1))


def sweep(frame_count, length):
    """A bank whose frames grow brighter, as through an opening filter."""
    harmonics = np.arange(1, 16)
    slopes = np.linspace(1.5, 0.1, frame_count)
    return np.array([cycle(length, 0.4 * np.exp(-s * (harmonics - 1)) / harmonics) for s in slopes])


def medley(frame_count, length, seed=0):
    """A bank of unrelated frames."""
    random = np.random.default_rng(seed)
    spectra = random.normal(size=(frame_count, 24, 2)) @ [1, 1j] / np.arange(1, 25)
    frames = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), length)
    return 0.9 * frames / np.abs(frames).max()


def comparable(times_s, messages):
    """Without note-offs, which are paired; and sorted, as tracks may swap within a tick."""
    kept = [
        (time_s, *message)
        for time_s, message in zip(times_s, messages, strict=True)
        if message[0] >> 4 > 9 or (message[0] >> 4 == 9 and message[2])
    ]
    return sorted(kept, key=lambda each: (each[1:], each[0]))
