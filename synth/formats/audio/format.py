"""What an audio file holds, and how samples become its bytes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from synth.errors import SynthError

Container = Literal["wav", "flac", "raw", "aiff", "ogg", "mp3"]
Encoding = Literal["pcm8", "pcm16", "pcm24", "pcm32", "float"]

_BITS: dict[Encoding, int] = {"pcm8": 8, "pcm16": 16, "pcm24": 24, "pcm32": 32, "float": 32}


@dataclass(frozen=True)
class AudioFormat:
    container: Container
    sample_rate: int
    channels: int
    encoding: Encoding

    @property
    def bits(self) -> int:
        return _BITS[self.encoding]

    @property
    def is_lossy(self) -> bool:
        return self.container in ("ogg", "mp3")

    @property
    def is_compressed(self) -> bool:
        return self.is_lossy or self.container == "flac"

    @property
    def bytes_per_frame(self) -> int:
        return self.channels * self.bits // 8

    @property
    def bytes_per_second(self) -> int:
        """Before any compression."""
        return self.sample_rate * self.bytes_per_frame

    def import_settings(self) -> str:
        """What an audio editor must be told to open a raw file."""
        kind = {"pcm8": "unsigned 8-bit PCM", "float": "32-bit float"}.get(
            self.encoding, f"signed {self.bits}-bit PCM"
        )
        layout = "1 channel (mono)" if self.channels == 1 else "2 channels (stereo, interleaved)"
        return f"import as raw data: {kind}, little-endian, {layout}, {self.sample_rate} Hz"


_DEFAULTS = {
    ".wav": AudioFormat("wav", 48_000, 2, "pcm24"),
    ".flac": AudioFormat("flac", 48_000, 2, "pcm24"),
    ".raw": AudioFormat("raw", 44_100, 1, "pcm16"),
}
# These are not valid until they are closed, so a take, which must outlive a crash, cannot be one.
_RENDERED_DEFAULTS = _DEFAULTS | {
    ".aiff": AudioFormat("aiff", 48_000, 2, "pcm24"),
    ".aif": AudioFormat("aiff", 48_000, 2, "pcm24"),
    ".ogg": AudioFormat("ogg", 48_000, 2, "float"),
    ".mp3": AudioFormat("mp3", 48_000, 2, "float"),
}
_MP3_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)


def choose_format(
    path: str | Path,
    sample_rate: int | None = None,
    channels: int | None = None,
    encoding: str | None = None,
    *,
    is_rendered: bool = False,
) -> AudioFormat:
    """The format that the extension of `path` asks for, with its defaults for what is not given."""
    defaults, suffix = _RENDERED_DEFAULTS if is_rendered else _DEFAULTS, Path(path).suffix.lower()
    default = defaults.get(suffix)
    if default is None:
        is_known = suffix in _RENDERED_DEFAULTS
        cause = f"a take cannot be {suffix}" if is_known else "unknown kind of audio file"
        *others, last = defaults
        raise SynthError(f"{path}: {cause}; end the name in {', '.join(others)} or {last}")
    if default.is_lossy and encoding is not None:
        raise SynthError(f"{path}: {suffix} has no choice of sample format")
    sample_rate = default.sample_rate if sample_rate is None else sample_rate
    channels = default.channels if channels is None else channels
    encoding = default.encoding if encoding is None else encoding

    if sample_rate not in range(8000, 192_001):
        raise SynthError(f"{path}: the sample rate is {sample_rate}; it must be 8,000 to 192,000")
    if channels not in (1, 2):
        raise SynthError(f"{path}: the number of channels is {channels}; it must be 1 or 2")
    known = next((name for name in _BITS if name == encoding), None)
    if known is None:
        raise SynthError(f'{path}: unknown format "{encoding}"; choose from {", ".join(_BITS)}')
    if default.container == "flac" and _BITS[known] > 24:
        raise SynthError(f"{path}: FLAC cannot hold {known}; choose pcm8, pcm16 or pcm24, or .wav")
    if default.container == "flac" and sample_rate > 65_535 and sample_rate % 10:
        raise SynthError(
            f"{path}: FLAC cannot hold {sample_rate} Hz; above 65,535 Hz the rate must be "
            "a multiple of 10, or choose .wav"
        )
    if default.container == "mp3" and sample_rate not in _MP3_RATES:
        rates = ", ".join(map(str, _MP3_RATES))
        raise SynthError(f"{path}: MP3 cannot hold {sample_rate} Hz; its rates are {rates}")
    return AudioFormat(default.container, int(sample_rate), int(channels), known)


def to_integers(audio: NDArray[np.floating], bits: int) -> NDArray[np.int32]:
    """Scales by 2^(bits - 1), rounds and clamps. NaN becomes silence."""
    full_scale = 2.0 ** (bits - 1)
    # float32 cannot tell the largest 32-bit code from the one that wraps.
    exact = np.asarray(audio, np.float32 if bits <= 24 else np.float64)
    scaled = np.clip(exact, -1.0, 1 - 1 / full_scale)
    scaled *= full_scale
    scaled[np.isnan(scaled)] = 0
    codes: NDArray[np.int32] = np.rint(scaled, out=scaled).astype("<i4", order="C")
    return codes


def to_bytes(audio: NDArray[np.floating], encoding: Encoding) -> memoryview:
    """Interleaved little-endian samples, as WAV and raw files hold them."""
    samples: NDArray[Any]
    if encoding == "float":
        samples = np.ascontiguousarray(audio, "<f4")
    else:
        samples = to_integers(audio, _BITS[encoding]).ravel()
    if encoding == "pcm8":
        samples = (samples + 128).astype(np.uint8)
    elif encoding == "pcm16":
        samples = samples.astype("<i2")
    elif encoding == "pcm24":
        # Two long strided copies are several times faster than many three-byte ones.
        packed = np.empty(len(samples), [("low", "<u2"), ("high", "u1")])
        packed["low"], packed["high"] = samples.view("<u2")[::2], samples.view(np.uint8)[2::4]
        samples = packed
    return samples.ravel().view(np.uint8).data
