"""`Synth`: play it from Python, and render it or hear it live."""

import collections
from collections.abc import Callable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from synth.api.offline import STRETCH_FRAMES, render_to_file
from synth.api.synth_controls import SynthControls
from synth.engine.codes import END_OF_SYSEX, NOTE_OFF, NOTE_ON, SYSTEM, SYSTEM_RESET
from synth.engine.state.channels import CHANNELS, KEYS
from synth.errors import SynthError, warn, warn_or_log
from synth.formats.midi.reader import Song
from synth.formats.scala import read_tuning
from synth.host.general_midi import GeneralMidi, load_general_midi
from synth.host.host import Host
from synth.host.instrument import prepare
from synth.host.lock import Turns
from synth.host.midi.controller_file import Knob
from synth.host.modulation import Modulation, read_modulation
from synth.host.scheduler import Action, Scheduler
from synth.host.songs.score import Score
from synth.host.songs.songs import Songs
from synth.host.songs.sources import open_song
from synth.host.songs.takes import own_sound, use_own_tuning
from synth.host.songs.transport import Transport
from synth.host.sounds import LoadedSound, changed
from synth.patch.assignments import expand
from synth.patch.checks import check_integer, check_number, check_path, shown
from synth.patch.notes import parse_note
from synth.patch.parameter import Value
from synth.patch.setup import Sound, copy_of_checked
from synth.prepare.wavetables.cache import prepare_tables

if TYPE_CHECKING:
    from synth.live.session import Live

File = str | PathLike[str]

_USUAL_SAMPLE_RATE, _USUAL_VOICES = 48000, 64
_LATEST_S = 1e9
_MOST_FRAMES = 1 << 31


class Synth(SynthControls):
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
        sound = prepare(patch)
        self._scheduler = Scheduler(rate, voices, tuning, bool(mpe))
        self._host = Host(self._scheduler, sound)
        self._songs, self._transport = Songs(self._host), cast(Transport | None, None)
        self._timed_notes: collections.Counter[tuple[int, int]] = collections.Counter()
        self._late_times_s: list[float] = []
        # Held through a long render, while the host's own lock is taken a stretch at a time.
        self._rendering = Turns("this synth is rendering; wait until that has ended")

    @property
    def sample_rate(self) -> int:
        return self._scheduler.sample_rate

    @property
    def time_s(self) -> float:
        """The clock: how much has been rendered or played."""
        return self._scheduler.time_s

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
            return copy_of_checked(self._host.instrument.sound.source)

    def modulation(self, part: int = 0) -> Modulation | None:
        """Where the part's newest voice is: its `values`, `envelopes` and `lfos`, or None."""
        with self._scheduler.lock:
            self._catch_up()
            return read_modulation(self._scheduler.engine, self._host.instrument.parts(part)[0])

    def note(
        self, note: int | str, velocity: int = 100, hold_s: float = 1.0, channel: int = 0,
        at: float | None = None,
    ) -> None:  # fmt: skip
        """On, and off after `hold_s`. Notes that overlap on one key all last their time."""
        key, channel = parse_note(note), _check_channel(channel)
        velocity = check_integer("velocity", velocity, 1, 127)
        hold_s = check_number("hold_s", hold_s, 0, _LATEST_S, "s")

        def strike(time: int) -> None:
            self._timed_notes[channel, key] += 1
            self._host.player.play(time, NOTE_ON | channel, key, velocity)

        def lift(time: int) -> None:
            self._timed_notes[channel, key] -= 1
            if not self._timed_notes[channel, key]:
                self._host.player.play(time, NOTE_OFF | channel, key, 0)

        with self._scheduler.lock:
            start_s = self.time_s if at is None else max(_check_time(at), self.time_s)
            self._do(at, strike)
            self._scheduler.schedule(start_s + hold_s, lift)

    def note_on(
        self, note: int | str, velocity: int = 100, channel: int = 0, at: float | None = None
    ) -> None:
        """`note` is a number or a name such as "C#4". Channels count from 0, as in mido."""
        velocity = check_integer("velocity", velocity, 0, 127)
        self._play(at, NOTE_ON | _check_channel(channel), parse_note(note), velocity)

    def note_off(self, note: int | str, channel: int = 0, at: float | None = None) -> None:
        self._play(at, NOTE_OFF | _check_channel(channel), parse_note(note), 0)

    def send(self, message: Any, at: float | None = None) -> None:
        """Play a `mido.Message`, be it SysEx, clock or a reset. Meta messages are ignored."""
        if not callable(getattr(message, "bytes", None)):
            raise SynthError(f"send takes a mido.Message, not {shown(message)}")
        status, *data = message.bytes()
        if status == SYSTEM:
            sysex = bytes([status, *(_check_data(byte) for byte in data[:-1]), END_OF_SYSEX])
            self._do(at, lambda time: self._host.player.play_sysex(time, sysex))
        elif NOTE_OFF <= status <= SYSTEM_RESET and not getattr(message, "is_meta", False):
            self._play(at, status, *map(_check_data, [*data, 0, 0][:2]))

    def panic(self) -> None:
        """Silence everything within 10 ms, and reset the pedals and wheels."""
        self._do(None, self._host.panic)

    def reset(self) -> None:
        """Be as new, so that the same events give the same samples.

        The sound and the master controls stay. The clock, the voices, the controllers, the tails
        and all that is scheduled are cleared.
        """
        with self._rendering.turn(), self._scheduler.lock:
            self._refuse_if_live()
            self._catch_up()
            self._scheduler.cancel_all()
            self._host.reset()
            self._songs, self._transport = Songs(self._host), None
            self._timed_notes.clear()
            self._late_times_s.clear()

    def get(self, key: str, part: int = 0) -> Value:
        """A parameter's value. The parts of a setup count from 0, nested ones in their place."""
        with self._scheduler.lock:
            self._catch_up()
            return self._host.instrument.parts(part)[0].patch[key]

    def set(
        self, key: str, value: object, at: float | None = None, part: int | None = None
    ) -> None:
        """Change a parameter, of one part or of all. Notes that sound follow without a click."""
        changes = expand(key, value)
        with self._scheduler.lock:
            patches = [changed(each.patch, changes) for each in self._host.instrument.parts(part)]
        tables = prepare_tables(patches, changes)

        def apply(time: int, _kept_until_then: object = tables) -> None:
            self._host.instrument.set(time, changes, part)

        self._edit(at, apply)

    def load(self, patch: File | Sound, at: float | None = None) -> None:
        """Play another sound. Notes that sound keep the old one, and tails ring on."""
        sound = prepare(patch)
        self._edit(at, lambda time: self._host.instrument.load(time, sound))

    def update(self, patch: Sound) -> None:
        """Take an edited copy of `self.patch`. Notes that sound follow, unless the zones differ.

        General MIDI stays on, with the copy as the sound of channel 1's program.
        """
        sound = LoadedSound(patch)
        self._edit(None, lambda time: self._host.instrument.update(time, sound))

    def learn(self, key: str | None, mode: str = "auto") -> None:
        """Give a parameter to the next controller that moves, and remember it. None cancels.

        `key` may also be "master.volume_db", or "program.next" or "program.previous" for a
        footswitch. `mode` is "auto" (7 or 14 bits), "absolute", "14-bit", or for an endless encoder
        "relative", "relative-offset" or "relative-sign".
        """
        with self._scheduler.lock:
            self._host.knob_map.learn(key, mode)
            self._scheduler.perform(self._host.knobs.send_table)

    def forget(self, key: str) -> None:
        """Take a parameter's learnt knob away."""
        with self._scheduler.lock:
            self._host.knob_map.forget(key)
            self._scheduler.perform(self._host.knobs.send_table)

    @property
    def learning(self) -> str | None:
        """The parameter that waits for a controller."""
        return self._host.knob_map.learning

    @property
    def knobs(self) -> tuple[Knob, ...]:
        """The learnt knobs. Each has a `channel` (1 to 16), `cc`, `parameter` and `mode`."""
        with self._scheduler.lock:
            return self._host.knob_map.bindings

    def play_file(self, path: Any, at: float | None = None, *, backing: bool = False) -> float:
        """Play a MIDI file or a `mido.MidiFile`, and return its length in seconds.

        Its program changes count only in General MIDI. At its end its keys and pedals lift, and
        nothing that it set reaches the next song. As `backing` it has channels of its own, beside
        this synth's sound: in General MIDI, or if it is a take, with its own sounds.
        """
        return self._play_song(open_song(path), at, bool(backing))

    def _play_alone(self, song: Song) -> float:
        """On a synth that was made for this song."""
        with self._scheduler.lock:
            self._catch_up()
            use_own_tuning(self._host, song)
        return self._play_song(song, None, is_backing=False)

    def _play_song(self, song: Song, at: float | None, is_backing: bool) -> float:
        source = own_sound(song) if is_backing else None
        sound = None if source is None else prepare(source)
        name = getattr(source, "name", source) if is_backing else self._host.instrument.sound_name
        score = Score(song, int(is_backing), str(name))
        general_midi = sound if is_backing else self._host.instrument.general_midi
        if isinstance(general_midi, GeneralMidi):
            for program in score.programs() - general_midi.loaded.keys():
                general_midi.loaded.setdefault(program, load_general_midi(program))
        with self._scheduler.lock:
            if at is None:
                self._songs.restore_take(score)
            start_s = self.time_s if at is None else self._check_due(at)
            self._transport = Transport(self._songs, score, sound, start_s)
        return song.length_s

    @property
    def transport(self) -> Transport | None:
        """That of the latest song."""
        return self._transport

    def render(self, frames: int) -> NDArray[np.float32]:
        """The next `frames` samples, shaped (frames, 2)."""
        frames = check_integer("frames", frames, 0, _MOST_FRAMES)
        if frames <= STRETCH_FRAMES:
            with self._scheduler.lock:
                self._begin_render()
                return self._host.render(frames)
        audio = np.empty((frames, 2), np.float32)
        with self._rendering.turn():
            self._begin_render()
            for start in range(0, frames, STRETCH_FRAMES):
                stretch = audio[start : start + STRETCH_FRAMES]
                stretch[:] = self._host.render(len(stretch))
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
            seconds = self._scheduled_s
        seconds = check_number("seconds", seconds, 0, _LATEST_S, "s")
        tail_s = check_number("the tail", tail_s, 0, _LATEST_S, "s")
        if normalize_db is not None:
            normalize_db = check_number("normalize_db", normalize_db, -96, 0, "dB")
        target = check_path(path)
        with self._rendering.turn():
            self._begin_render()
            return render_to_file(
                self._host, target, seconds, tail_s, channels, format, progress,
                normalize_db, bool(dither),
            )  # fmt: skip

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
            with self._rendering.turn(), self._scheduler.lock:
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

    @property
    def _scheduled_s(self) -> float:
        with self._scheduler.lock:
            return max(0.0, max(self._scheduler.last_action_s, self._songs.end_s) - self.time_s)

    def _begin_render(self) -> None:
        self._refuse_if_live()
        late_s, self._late_times_s = self._late_times_s, []
        if late_s:
            events = "that event is" if len(late_s) == 1 else f"{len(late_s)} such events are"
            warn(
                f"at={late_s[0]:g} is already past, as the clock is at {self.time_s:g} s; "
                f"{events} played at once"
            )

    def _check_due(self, at: object) -> float:
        time_s, scheduler = _check_time(at), self._scheduler
        if not scheduler.is_live and scheduler.sample_at(time_s) < scheduler.clock:
            self._late_times_s.append(time_s)
        return time_s

    def _play(self, at: float | None, status: int, data1: int, data2: int) -> None:
        self._do(at, lambda time: self._host.player.play(time, status, data1, data2))

    def _edit(self, at: float | None, action: Action) -> None:
        def edit(time: int) -> None:
            action(time)
            self._host.instrument.before_take = None  # the caller has made the sound their own

        self._do(at, edit)

    def _do(self, at: float | None, action: Action) -> None:
        def later(time: int) -> None:
            try:
                action(time)
            except SynthError as error:  # whoever asked for it is no longer there to be told
                warn_or_log(f"an action at {time / self.sample_rate:.2f} s is left out: {error}")

        with self._scheduler.lock:
            if at is None:
                self._scheduler.perform(action)
            else:
                self._scheduler.schedule(self._check_due(at), later)


def _check_time(at: object) -> float:
    return check_number("at", at, 0, _LATEST_S, "s")


def _check_channel(channel: object) -> int:
    return check_integer("channel", channel, 0, CHANNELS - 1)


def _check_data(byte: object) -> int:
    return check_integer("MIDI data", byte, 0, 127)
