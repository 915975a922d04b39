"""The jobs of `render`: a song's mix, and its stems. Each makes a synth of its own."""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from synth.api.offline import Audio, check_space, gain_to, write_audio
from synth.api.rendering import RenderingSynth, soundfont_for
from synth.cli.options import SoundOptions
from synth.errors import warn
from synth.formats.audio.levels import TruePeak
from synth.formats.files import replacing, sparing_inputs
from synth.formats.midi.reader import read_song
from synth.host.songs.takes import own_sound
from synth.patch.checks import check_path

Tell = Callable[[float], None]


class Written(NamedTuple):
    path: Path
    length_s: float


class Mix(NamedTuple):
    """What a song's stems must share."""

    channels: tuple[int, ...]
    length_s: float
    gain: float


class _Silent(Exception):
    pass


@dataclasses.dataclass(frozen=True)
class SongJob:
    song: Path
    output: Path
    patch: str | None
    tail_s: float
    options: SoundOptions
    keeps_to_one_core: bool = False

    @contextmanager
    def playing(self) -> Iterator[tuple[RenderingSynth, float]]:
        with sparing_inputs():
            song = read_song(check_path(self.song))
            sound = self.patch or own_sound(song)
            soundfont = soundfont_for(song, sound, self.options.soundfont)
            options = dataclasses.replace(self.options, soundfont=soundfont)
            synth = options.make_synth(sound, self.output)
            if self.keeps_to_one_core:
                synth.keep_to_one_core()
            if self.options.tempo_bpm is not None:
                synth.clock = "internal"  # or else the song's own tempo would take over
            yield synth, synth.play_alone(song)

    def write_mix(self, tell: Tell) -> Written:
        with self.playing() as (synth, length_s):
            progress = _as_share(tell, length_s)
            return Written(
                self.output,
                self.options.render(synth, self.output, length_s, self.tail_s, progress),
            )

    def measure_mix(self, tell: Tell) -> Mix:
        channels, level_db = self.options.format_of(self.output).channels, self.options.normalize_db
        with self.playing() as (synth, length_s):
            assert synth.transport
            played, peak, frames = tuple(synth.transport.channels), TruePeak(channels), 0
            progress = _as_share(tell, length_s)
            for audio in synth.stretches(
                length_s, self.tail_s, channels, progress, is_limited=False
            ):
                frames += len(audio)
                if level_db is not None:
                    peak.add(audio)
        gain = 1.0 if level_db is None else gain_to(level_db, peak.finish())
        return Mix(played, frames / synth.sample_rate, gain)

    def stem_path(self, channel: int) -> Path:
        port, number = divmod(channel, 16)
        name = f"port{port + 1}-" * (port > 0) + f"ch{number + 1:02}"
        return self.output.with_stem(f"{self.output.stem}-{name}")

    def write_stem(self, mix: Mix, channel: int, tell: Tell) -> Written | None:
        """None if the channel's notes make no sound."""
        path, audio_format = self.stem_path(channel), self.options.format_of(self.output)
        if (
            self.options.format is None
            and not self.options.dither
            and audio_format.container in ("wav", "aiff")
        ):
            # With no limiter, whole numbers could clip.
            audio_format = dataclasses.replace(audio_format, encoding="float")
        check_space(path, audio_format, mix.length_s)
        peaks = [0.0]

        def scaled(synth: RenderingSynth) -> Iterator[Audio]:
            progress, channels = _as_share(tell, mix.length_s), audio_format.channels
            for audio in synth.stretches(mix.length_s, 0, channels, progress, is_limited=False):
                audio *= mix.gain
                peaks.append(float(np.abs(audio).max(initial=0)))
                yield audio

        with (
            suppress(_Silent),
            self.playing() as (synth, _),
            replacing(path) as draft,
        ):
            assert synth.transport
            synth.transport.muted = frozenset(mix.channels) - {channel}
            write_audio(
                draft, audio_format, scaled(synth), channel + 1 if self.options.dither else None
            )
            if not max(peaks):
                raise _Silent
        if max(peaks) > 1 and audio_format.encoding != "float":
            warn(f"{path} is clipped, as stems have no limiter; use --normalize or --volume")
        return Written(path, mix.length_s) if max(peaks) else None


def _as_share(tell: Tell, length_s: float) -> Tell:
    return lambda done_s: tell(min(done_s / length_s, 1) if length_s else 1)
