"""Audio outputs: PortAudio calls the native callback directly, or a silent clock does.

sounddevice has no public way to take a C function, so this file, and no other, uses its private
names.
"""

import atexit
import sys
import threading
from typing import Any

import numpy as np

from synth.engine.live.callback import Stream, audio_callback, run_silent_clock
from synth.errors import SynthError, SystemFailure, did_you_mean
from synth.host.native import native_code
from synth.jit.structs import address_of
from synth.live.quiet import quietly

SILENT = "none"
_CLOSE_LIMIT_S = 2.0
_COMMON_RATES = (48000, 44100, 96000, 88200, 32000, 192000, 16000, 8000)
_GET_PORTAUDIO = (
    "install it (Debian, Ubuntu: sudo apt install libportaudio2; Fedora: dnf install portaudio)"
    if sys.platform == "linux"
    else "reinstall the sounddevice package"
)
NO_OUTPUT = "no audio output was found; plug one in, or start PipeWire, PulseAudio or JACK"

# A stream that would not close may still call back, so what it points to is never freed.
_abandoned: list[object] = []


def _portaudio() -> Any:
    try:
        with quietly():
            import sounddevice
    except OSError:
        raise SystemFailure(f"PortAudio is missing; {_GET_PORTAUDIO}") from None
    except Exception as error:  # its own error class is out of reach when the import fails
        raise SystemFailure(f"PortAudio did not start: {error}") from None
    return sounddevice


def list_outputs() -> list[dict[str, Any]]:
    portaudio = _portaudio()
    with quietly():
        return [
            {
                "index": device["index"],
                "name": device["name"],
                "system": portaudio.query_hostapis(device["hostapi"])["name"],
                "channels": device["max_output_channels"],
                "sample_rate": round(device["default_samplerate"]),
                "default": device["index"] == portaudio.default.device[1],
            }
            for device in portaudio.query_devices()
            if device["max_output_channels"] > 0
        ]


def find_output(wanted: str | int | None) -> dict[str, Any]:
    outputs = list_outputs()
    if wanted is None:
        if not outputs:
            raise SystemFailure(NO_OUTPUT)
        return max(outputs, key=lambda output: output["default"])
    text = str(wanted).lower()
    for matches in (
        lambda output: str(output["index"]) == text,
        lambda output: output["name"].lower() == text,
        lambda output: (
            not text.isdigit() and text in f"{output['name']} {output['system']}".lower()
        ),
    ):
        if found := list(filter(matches, outputs)):
            return found[0]
    names = [output["name"] for output in outputs]
    listing = ", ".join(f"{output['index']} ({output['name']})" for output in outputs)
    hint = did_you_mean(text, names) or f"; the choices are {listing + ', ' if listing else ''}none"
    raise SynthError(f'there is no audio output "{wanted}"{hint}')


class SilentOutput:
    name = SILENT

    def __init__(self, stream: Stream, sample_rate: int) -> None:
        self.sample_rate, self.channels = sample_rate, 2
        self.latency_s = stream.block / sample_rate
        out = np.zeros(self.channels * stream.block, np.float32)
        self._thread = threading.Thread(
            target=native_code().run, args=(run_silent_clock, stream, out), daemon=True
        )

    def start(self) -> None:
        self._thread.start()

    def close(self, is_lost: bool) -> None:
        """The stream must have been told to stop."""
        if self._thread.is_alive():
            self._thread.join()


class DeviceOutput:
    def __init__(self, stream: Stream, device: dict[str, Any], sample_rate: int | None) -> None:
        """Takes the nearest thing to stereo at `sample_rate` that the device will open."""
        self._portaudio, self._state = _portaudio(), stream
        self.name: str = device["name"]
        rates = dict.fromkeys(filter(None, [sample_rate, device["sample_rate"], *_COMMON_RATES]))
        channel_counts = dict.fromkeys([min(2, device["channels"]), device["channels"]])
        refusals = []
        for rate in (rate for rate in rates if 8000 <= rate <= 192000):
            for self.channels in channel_counts:
                try:
                    self._stream = self._open(device["index"], rate)
                except self._portaudio.PortAudioError as error:
                    refusals.append(error)
                    continue
                self.sample_rate: int = rate
                self.latency_s: float = self._stream.latency
                return
        raise SystemFailure(f'the audio output "{self.name}" would not open: {refusals[0]}')

    def _open(self, index: int, sample_rate: int) -> Any:
        cast = self._portaudio._ffi.cast
        with quietly():
            return self._portaudio._StreamBase(
                kind="output",
                device=index,
                samplerate=sample_rate,
                blocksize=self._state.block,
                channels=self.channels,
                dtype="float32",
                latency="low",
                callback=cast("PaStreamCallback*", native_code().address(audio_callback)),
                userdata=cast("void*", address_of(self._state)),
                wrap_callback=None,
            )

    def start(self) -> None:
        try:
            with quietly():
                self._stream.start()
        except self._portaudio.PortAudioError as error:
            raise SystemFailure(
                f'the audio output "{self.name}" would not start: {error}'
            ) from None

    def close(self, is_lost: bool) -> None:
        """Once its server has gone, PortAudio may hang in any call, and abort when it ends."""
        if not is_lost:
            closing = threading.Thread(target=self._stream.close, daemon=True)
            with quietly():
                closing.start()
                closing.join(_CLOSE_LIMIT_S)
            is_lost = closing.is_alive()
        if is_lost:
            _abandoned.append(self)
            atexit.unregister(self._portaudio._exit_handler)
