"""`Synth`: play it from Python, and render it or hear it live."""

import functools
from collections.abc import Callable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from synth.engine.codes import NOTE_OFF, NOTE_ON
from synth.engine.state.channels import CHANNELS, KEYS
from synth.errors import SynthError, warn
from synth.formats.midi.reader import read_song
from synth.formats.scala import read_tuning
from synth.host.general_midi import GENERAL_MIDI, GeneralMidi
from synth.host.host import Host
from synth.host.midi.controller_file import Knob
from synth.host.scheduler import Action, Scheduler
from synth.host.songs.player import SongPlayer, restore_take
from synth.host.sounds import LoadedSound, changed
from synth.host.wavetables.cache import prepare_tables
from synth.offline import render_to_file
from synth.patch.assignments import expand
from synth.patch.checks import check_integer, check_number, check_path, shown
from synth.patch.notes import parse_note
from synth.patch.parameter import Value
from synth.patch.patch import Patch
from synth.patch.setup import Setup, Sound, copy_of_checked, load_sound

if TYPE_CHECKING:
    from synth.live.session import Live

File = str | PathLike[str]

_USUAL_SAMPLE_RATE, _USUAL_VOICES = 48000, 64
_LATEST_S = 1e9
_MOST_FRAMES = 1 << 31


def _prepare(sound: File | Sound) -> LoadedSound | GeneralMidi:
    if isinstance(sound, str) and sound.lower() == GENERAL_MIDI:
        return GeneralMidi()
    return LoadedSound(sound if isinstance(sound, Patch | Setup) else load_sound(sound))


class Synth:
    """A synthesizer with a clock of its own. Its methods may be called from any thread.

    `patch` is a factory name, a file, a `Patch`, a `Setup`, or "gm" for General MIDI. With no
    `sample_rate` it renders at 48,000 Hz and plays at the device's rate. `scl` and `kbm` are Scala
    files. Wherever a method has `at`, that is a time on the clock in seconds; the default is now.
    """

    def __init__(
        self,
        patch: File | Sound = "init",
        sample_rate: int | None = None,
        voices: int = _USUAL_VOICES,
        *,
        scl: File | None = None,
        kbm: File | None = None,
        mpe: bool = False,
    ) -> None:
        self._insists_on_rate = sample_rate is not None
        rate = _USUAL_SAMPLE_RATE if sample_rate is None else sample_rate
        rate = check_integer("the sample rate", rate, 8000, 192000)
        voices = check_integer("voices", voices, 1, 4096)
        tuning = read_tuning(*(None if path is None else check_path(path) for path in (scl, kbm)))
        sound = _prepare(patch)
        self._scheduler = Scheduler(rate, voices, tuning)
        self._host = Host(self._scheduler, sound, bool(mpe))
        self._instrument = self._host.instrument

    @property
    def sample_rate(self) -> int:
        return self._scheduler.sample_rate

    @property
    def time_s(self) -> float:
        """The clock: how much has been rendered or played."""
        return self._scheduler.clock / self.sample_rate

    @property
    def active_voices(self) -> int:
        self._catch_up()
        return self._scheduler.engine.sounding_voices

    @property
    def sounding_notes(self) -> list[int]:
        """The keys that have a voice, released ones included."""
        self._catch_up()
        return [key for key in range(KEYS) if self._scheduler.engine.key_voices[key]]

    @property
    def is_silent(self) -> bool:
        """Whether every note and every effect's tail has died away."""
        self._catch_up()
        return self._scheduler.engine.has_died_away

    @property
    def patch(self) -> Sound:
        """A copy of the sound as it is now, edits included. In General MIDI, channel 1's."""
        with self._scheduler.lock:
            self._catch_up()
            return copy_of_checked(self._instrument.sound.source)

    def note_on(
        self, note: int | str, velocity: int = 100, channel: int = 0, at: float | None = None
    ) -> None:
        """`note` is a number or a name such as "C#4". Channels count from 0, as in mido."""
        self._play(
            at, NOTE_ON, channel, parse_note(note), check_integer("velocity", velocity, 0, 127)
        )

    def note_off(self, note: int | str, channel: int = 0, at: float | None = None) -> None:
        self._play(at, NOTE_OFF, channel, parse_note(note), 0)

    def send(self, message: Any, at: float | None = None) -> None:
        """Play a `mido.Message`. System and meta messages are ignored."""
        if not callable(getattr(message, "bytes", None)):
            raise SynthError(f"send takes a mido.Message, not {shown(message)}")
        status, *data = message.bytes()
        if NOTE_OFF <= status < 0xF0:
            data1, data2 = (check_integer("MIDI data", byte, 0, 127) for byte in [*data, 0][:2])
            self._play(at, status & 0xF0, status & 0x0F, data1, data2)

    def panic(self) -> None:
        """Silence everything within 10 ms, and reset the pedals and wheels."""
        self._do(None, self._host.panic)

    def get(self, key: str, part: int = 0) -> Value:
        """A parameter's value. The parts of a setup count from 0, nested ones in their place."""
        with self._scheduler.lock:
            self._catch_up()
            return self._instrument.parts(part)[0].patch[key]

    def set(
        self, key: str, value: object, at: float | None = None, part: int | None = None
    ) -> None:
        """Change a parameter, of one part or of all. Notes that sound follow without a click."""
        changes, instrument = expand(key, value), self._instrument
        with self._scheduler.lock:
            patches = [changed(each.patch, changes) for each in instrument.parts(part)]
        tables = prepare_tables(patches, changes)

        def apply(time: int, _kept_until_then: object = tables) -> None:
            instrument.set(time, changes, part)

        self._do(at, apply)

    def load(self, patch: File | Sound, at: float | None = None) -> None:
        """Play another sound. Notes that sound keep the old one, and tails ring on."""
        self._do(at, functools.partial(self._instrument.load, sound=_prepare(patch)))

    def update(self, patch: Sound) -> None:
        """Take an edited copy of `self.patch`. Notes that sound follow, unless the zones differ.

        General MIDI stays on, with the copy as the sound of channel 1's program.
        """
        self._do(None, functools.partial(self._instrument.update, new=LoadedSound(patch)))

    def learn(self, key: str | None, mode: str = "auto") -> None:
        """Give a parameter to the next controller that moves, and remember it. None cancels.

        `mode` is "auto" (7 or 14 bits), "absolute", "14-bit", or for an endless encoder
        "relative", "relative-offset" or "relative-sign".
        """
        with self._scheduler.lock:
            self._host.knobs.map.learn(key, mode)
            self._host.knobs.claim()

    def forget(self, key: str) -> None:
        """Take a parameter's learnt knob away."""
        with self._scheduler.lock:
            self._host.knobs.map.forget(key)
            self._host.knobs.claim()

    @property
    def learning(self) -> str | None:
        """The parameter that waits for a controller."""
        return self._host.knobs.map.learning

    @property
    def knobs(self) -> tuple[Knob, ...]:
        """The learnt knobs. Each has a `channel` (1 to 16), `cc`, `parameter` and `mode`."""
        with self._scheduler.lock:
            return self._host.knobs.map.bindings

    def play_file(self, path: File, at: float | None = None) -> float:
        """Play a MIDI file, and return its length in seconds.

        Its program changes count only in General MIDI. At its end its keys and pedals lift.
        """
        song = read_song(check_path(path))
        with self._scheduler.lock:
            if at is None:
                restore_take(self._host, song)
            SongPlayer(self._host, song, self.time_s if at is None else _check_time(at))
        return song.length_s

    def render(self, frames: int) -> NDArray[np.float32]:
        """The next `frames` samples, shaped (frames, 2)."""
        frames = check_integer("frames", frames, 0, _MOST_FRAMES)
        with self._scheduler.lock:
            self._refuse_if_live()
            audio = self._scheduler.render(frames)
            self._host.free_unused()
        return audio

    def render_to(
        self,
        path: File,
        seconds: float | None = None,
        *,
        tail_s: float = 15.0,
        channels: int | None = None,
        format: str | None = None,
        progress: Callable[[float], None] | None = None,
        normalize_db: float | None = None,
        dither: bool = False,
    ) -> float:
        """Render `seconds` to a file, and then until the sound has died, for at most `tail_s`.

        The default `seconds` reaches past all that has been scheduled, a song included.
        `progress` is told the seconds done. Returns the file's length in seconds. A file that is
        already there is replaced only once the new one is whole. With `normalize_db` the limiter is
        left out, and the file is scaled to that true peak. `dither` adds triangular dither.
        """
        if seconds is None:
            seconds = max(0.0, self._scheduler.last_action_s - self.time_s)
        seconds = check_number("seconds", seconds, 0, _LATEST_S, "s")
        tail_s = check_number("the tail", tail_s, 0, _LATEST_S, "s")
        if normalize_db is not None:
            normalize_db = check_number("normalize_db", normalize_db, -96, 0, "dB")
        with self._scheduler.lock:
            self._refuse_if_live()
            target = check_path(path)
            return render_to_file(
                self._host,
                target,
                seconds,
                tail_s,
                channels,
                format,
                progress,
                normalize_db,
                bool(dither),
            )

    def play(
        self,
        device: str | int | None = None,
        block: int = 128,
        *,
        midi: Sequence[Any] | None = None,
        channels: int | None = None,
        record: File | None = None,
        record_midi: File | None = None,
        format: str | None = None,
        reconnect: bool = False,
    ) -> "Live":
        """Start playing live. The result closes the stream at the end of a `with` block.

        `device` is a name, an index, "jack-direct", or "none" for a silent clock. `midi` lists the
        inputs: parts of names, and open mido ports. The default is all, and an empty list is none.
        `record` and `record_midi` start a take at the stream's first sample. With `reconnect`, an
        output that is lost is waited for.
        """
        from synth.live.session import Live

        live = None
        try:
            with self._scheduler.lock:
                self._refuse_if_live()
                insists, reconnects = self._insists_on_rate, bool(reconnect)
                live = Live(self._host, device, block, midi, channels, insists, reconnects)
                live._start(record, record_midi, format)
            return live
        except BaseException:  # Ctrl-C, too, which the lock has put off until now
            if live is not None:
                live.close()
            raise

    def _refuse_if_live(self) -> None:
        if self._scheduler.is_live:
            raise SynthError("this synth is playing live; close its stream first")

    def _catch_up(self) -> None:
        with self._scheduler.lock:
            if not self._scheduler.is_live:
                self._scheduler.render(0)

    def _play(self, at: float | None, kind: int, channel: int, data1: int, data2: int) -> None:
        status = kind | check_integer("channel", channel, 0, CHANNELS - 1)
        self._do(at, lambda time: self._host.answers.play(time, status, data1, data2))

    def _do(self, at: float | None, action: Action) -> None:
        def later(time: int) -> None:
            try:
                action(time)
            except SynthError as error:  # whoever asked for it is no longer there to be told
                warn(f"an action at {time / self.sample_rate:.2f} s is left out: {error}")

        with self._scheduler.lock:
            if at is None:
                self._scheduler.perform(action)
            else:
                self._scheduler.schedule(_check_time(at), later)


def _check_time(at: object) -> float:
    return check_number("at", at, 0, _LATEST_S, "s")
