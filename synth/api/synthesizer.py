"""`Synth`: play it from Python, and render it or hear it live."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from synth.api.offline import STRETCH_FRAMES, render_to_file
from synth.bank.banks import find_soundfont
from synth.engine.codes import END_OF_SYSEX, NOTE_OFF, NOTE_ON, SYSTEM, SYSTEM_RESET
from synth.engine.state.channels import CHANNELS, KEYS
from synth.errors import SynthError, warn, warn_or_log
from synth.formats.libraries.progress import watching_loads
from synth.formats.scala import read_tuning
from synth.host.general_midi import make_playable
from synth.host.host import Host
from synth.host.instrument import Instrument
from synth.host.interruptions import Turns
from synth.host.listeners import Change
from synth.host.midi.controller_file import Knob
from synth.host.midi.programs import LoadedList
from synth.host.modulation import Modulation, read_modulation
from synth.host.scheduler import Action, Scheduler
from synth.host.songs.deck import Deck, ReadySong
from synth.host.songs.sources import open_song
from synth.host.songs.transport import Transport
from synth.host.sounds import make_ready, prepare_edit, read_libraries
from synth.host.tempo import FOR_EVER_S
from synth.host.timeline import Edit
from synth.patch.assignments import expand
from synth.patch.checks import check_choice, check_integer, check_number, check_path, shown
from synth.patch.mixing import check_part_value, control_of
from synth.patch.notes import parse_note
from synth.patch.parameter import Value
from synth.patch.set_list import SetList, checked_copy
from synth.patch.setup import Part, Sound, copy_of_checked, load_sound, patches_of
from synth.patch.table.master import CLOCKS, FASTEST_BPM, MASTER, SLOWEST_BPM
from synth.patch.table.mixer import PartKey, is_parameter, part_key
from synth.patch.wave_files import read_waves

if TYPE_CHECKING:
    from synth.live.session import Live

File = str | PathLike[str]

_USUAL_SAMPLE_RATE, _USUAL_VOICES = 48000, 64
_MOST_FRAMES = 1 << 31


class Synth:
    """A synthesizer with a clock of its own. Its methods may be called from any thread.

    `patch` is a factory name, a file, a `Patch`, a `Setup`, or "gm" for General MIDI, which a
    `soundfont` plays if one is given. With no `sample_rate` it renders at 48,000 Hz and plays at
    the device's rate. `scl` and `kbm` are Scala files. Wherever a method has `at`, that is a time
    on the clock in seconds; the default is now.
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
        soundfont: File | None = None,
    ) -> None:
        self._insists_on_rate = sample_rate is not None
        rate = _USUAL_SAMPLE_RATE if sample_rate is None else sample_rate
        rate = check_integer("the sample rate", rate, 8000, 192000)
        voices = check_integer("voices", voices, 1, 4096)
        files = [None if path is None else check_path(path) for path in (scl, kbm)]
        tuning = read_tuning(*files) if any(files) else None
        font = None if soundfont is None else find_soundfont(soundfont)
        sound = make_playable(patch, font)
        self._scheduler = Scheduler(rate, voices, tuning, bool(mpe))
        self._host = Host(self._scheduler, sound, font)
        self._preloaded: object = None
        self._deck = Deck(self._host)
        self._late_times_s: list[float] = []
        # Held through a whole render, while the host's own lock is taken a stretch at a time.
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
        self._host.catch_up()
        return self._scheduler.engine.sounding_voices

    @property
    def sounding_notes(self) -> list[int]:
        """The keys that have a voice, released ones included."""
        self._host.catch_up()
        return [key for key in range(KEYS) if self._scheduler.engine.key_voices[key]]

    @property
    def is_silent(self) -> bool:
        """Whether every note and every effect's tail has died away."""
        self._host.catch_up()
        return self._scheduler.engine.has_died_away

    @property
    def _now(self) -> Instrument:
        self._host.catch_up()
        return self._host.timeline.now

    @property
    def patch(self) -> Sound:
        """A copy of the sound as it is now, edits included. In General MIDI, channel 1's."""
        return copy_of_checked(self._now.sound.source)

    @property
    def parts(self) -> list[Part]:
        """A copy of the sound's parts, with those of nested setups in their place."""
        return [replace(part.zone, patch=part.patch.copy()) for part in self._now.sound.parts]

    @property
    def is_general_midi(self) -> bool:
        return self._now.general_midi is not None

    def modulation(self, part: int = 0) -> Modulation | None:
        """Where the part's newest voice is: its `values`, `envelopes` and `lfos`, or None."""
        now = self._now
        return read_modulation(self._scheduler.engine, now.sound, now.check_part(part))

    def subscribe(self, callback: Callable[[Change], object]) -> Callable[[], None]:
        """Have `callback` told of each `Change`, in order. Calling the result stops that.

        Live, it runs on a thread of its own. Offline, it runs before the call that made the change
        returns. If it raises, that is a warning.
        """
        if not callable(callback):
            raise SynthError(f"subscribe takes a function, not {shown(callback)}")
        return self._host.call(lambda: self._host.publisher.subscribe(callback))

    def note(
        self, note: int | str, velocity: int = 100, hold_s: float = 1.0, channel: int = 0,
        at: float | None = None,
    ) -> None:  # fmt: skip
        """On, and off after `hold_s`. Notes that overlap on one key all last their time."""
        key, channel = parse_note(note), _check_channel(channel)
        velocity = check_integer("velocity", velocity, 1, 127)
        hold_s = _check_time(hold_s, "hold_s")
        start_s = None if at is None else _check_time(at)

        def start() -> None:
            end_s = max(start_s or 0, self.time_s) + hold_s
            send = self._scheduler.send_timed_note
            self._when_due(start_s, lambda time: send(time, channel, key, velocity, end_s))
            self._scheduler.schedule(end_s, lambda time: send(time, channel, key, 0, end_s))

        self._host.call(start)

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

        def reset() -> None:
            self._refuse_if_live()
            self._scheduler.render(0)
            self._host.reset()
            self._deck.clear()
            self._late_times_s.clear()

        with self._rendering.turn():
            self._host.call(reset)

    def get(self, key: str, part: int = 0) -> Value:
        """A parameter's value. The parts of a setup count from 0, nested ones in their place."""
        now, (part, key) = self._now, self._part_key(key) or (part, key)
        loaded = now.sound.parts[now.check_part(part)]
        if not isinstance(key, str) or is_parameter(key):
            return loaded.patch[key]
        if (found := control_of(loaded.zone, loaded.patch, key)) is None:
            raise SynthError(f"part {part + 1} has no {key.partition('.')[0]}")
        return found[1]

    def set(
        self, key: str, value: object, at: float | None = None, part: int | None = None
    ) -> None:
        """Change a parameter, of one part or of all. Notes that sound follow without a click.

        `key` may also name one part's control, from 1, such as "part2.gain_db" or "part2.mute".
        """
        if own := self._part_key(key):
            part, key = own
            if not is_parameter(key):
                mix = {key: check_part_value(key, value)}
                self._edit(at, lambda draft: draft.set_part(mix, own.part))
                return
        values, now = expand(key, value), self._host.timeline.now
        part = None if part is None else now.check_part(part)
        parts = now.parts_in_use() if part is None else [now.sound.parts[part]]
        waves = read_waves(values)
        ready = prepare_edit([each.patch for each in parts], values, waves)

        def set_values(draft: Instrument, _kept_until_then: object = ready) -> None:
            draft.set(values, part, waves)

        self._edit(at, set_values)

    def _part_key(self, key: str) -> PartKey | None:
        own, count = part_key(key), len(self._host.timeline.now.sound.parts)
        if own and own.part >= count:
            raise SynthError(f"there is no part {own.part + 1}: the sound has {count}")
        return own

    def load(self, patch: File | Sound, at: float | None = None) -> None:
        """Play another sound. Notes that sound keep the old one, and tails ring on."""
        sound = make_playable(patch, self._host.soundfont)

        def load(draft: Instrument) -> None:
            draft.load(sound)
            draft.before_take = None

        self._choose(at, load)

    def preload(
        self, *sounds: File | Sound, progress: Callable[[float], object] | None = None
    ) -> None:
        """Read the sounds' sample libraries and keep them until the next call, so `load` is quick.

        `progress` is told the share of each library that is done. It cancels by raising.
        """
        loaded = [each if isinstance(each, Sound) else load_sound(each) for each in sounds]
        patches = [patch for sound in loaded for patch in patches_of(sound)]
        with watching_loads(progress):
            self._preloaded = read_libraries(patches, warns=False)

    def update(self, patch: Sound) -> None:
        """Take an edited copy of `self.patch`. Notes that sound follow, unless the zones differ.

        General MIDI stays on, with the copy as the sound of channel 1's program.
        """
        sound = make_ready(patch, is_edit=True)
        self._edit(None, lambda draft: draft.update(sound))

    @property
    def volume_db(self) -> float:
        """-96 to 12. It comes before the limiter."""
        return cast(float, self._now.master["volume_db"])

    @volume_db.setter
    def volume_db(self, level_db: float) -> None:
        self._set_master("volume_db", level_db)

    @property
    def transpose(self) -> int:
        """-48 to 48 semitones, for the notes to come. Drum kits and split points stay put."""
        return cast(int, self._now.master["transpose"])

    @transpose.setter
    def transpose(self, semitones: int) -> None:
        self._set_master("transpose", semitones)

    @property
    def velocity_curve(self) -> str:
        """One of "linear", "soft" (loud for less effort), "hard" and "fixed"."""
        return cast(str, self._now.master["velocity_curve"])

    @velocity_curve.setter
    def velocity_curve(self, curve: str) -> None:
        self._set_master("velocity_curve", curve)

    @property
    def tempo_bpm(self) -> float:
        """20 to 400. It reads the tempo in force, which a song or MIDI clock may have set."""
        self._host.catch_up()
        return self._host.tempo.bpm

    @tempo_bpm.setter
    def tempo_bpm(self, bpm: float) -> None:
        checked = check_number("the tempo", bpm, SLOWEST_BPM, FASTEST_BPM, "BPM")
        self._do(None, lambda time: self._host.tempo.set_own(time, checked, is_by_hand=True))

    def tap_tempo(self) -> bool:
        """Call it on each beat. Returns whether there have been taps enough to set the tempo."""
        return self._host.call(lambda: self._host.tempo.tap(0))

    @property
    def clock(self) -> str:
        """What leads the tempo: MIDI clock and songs ("midi"), "jack", or nothing ("internal")."""
        return self._host.tempo.clock

    @clock.setter
    def clock(self, source: str) -> None:
        checked = check_choice("clock", source, CLOCKS)
        self._do(None, lambda time: self._host.tempo.set_clock(time, checked))

    @property
    def metronome(self) -> bool:
        """It is only heard live, and never recorded."""
        return self._host.tempo.has_metronome

    @metronome.setter
    def metronome(self, is_on: bool) -> None:
        self._do(None, lambda time: self._host.tempo.set_metronome(time, bool(is_on)))

    @property
    def set_list(self) -> SetList | None:
        """What program changes choose from, in place of the bank. Assigning one loads all of it."""
        listed = self._host.programs.list.set_list
        return listed and checked_copy(listed)

    @set_list.setter
    def set_list(self, given: SetList | File | None) -> None:
        listed = given if given is None or isinstance(given, SetList) else SetList.load(given)
        programs = LoadedList(listed and checked_copy(listed), self._host.programs.list)
        self._deck.backings = self._deck.prepare_backings(programs.songs)
        self._host.call(lambda: self._host.use_programs(programs))

    @property
    def program(self) -> int | None:
        """The present sound's number in the set list or the bank, from 0; None if it has none."""
        return self._host.programs.number_of(self._now)

    @program.setter
    def program(self, number: int) -> None:
        programs = self._host.programs
        checked = check_integer("program", number, 0, len(programs.list.paths) - 1)
        self._choose(None, lambda draft: programs.select(draft, checked))

    @property
    def next_program(self) -> int:
        """Where a footswitch would go. A set list keeps its place while another sound is played."""
        return self._host.programs.number_after(self._now, 1)

    def learn(self, key: str | None, mode: str = "auto") -> None:
        """Give a parameter to the next controller that moves, and remember it. None cancels.

        `key` may also be one part's, as for `set`, a master control such as "master.volume_db", or
        a footswitch's, such as "program.next". `mode` is "auto" (7 or 14 bits), "absolute",
        "14-bit", or for an endless encoder "relative", "relative-offset" or "relative-sign", or for
        a footswitch "latching".
        """
        self._do(None, lambda time: self._host.knobs.learn(time, key, mode))

    def forget(self, key: str) -> None:
        """Take a parameter's learnt knob away."""
        self._do(None, lambda time: self._host.knobs.forget(time, key))

    @property
    def learning(self) -> str | None:
        """The parameter that waits for a controller."""
        return self._host.knobs.map.learning

    @property
    def knobs(self) -> tuple[Knob, ...]:
        """Each learnt knob has a `channel` (1 to 16), `cc`, `parameter`, `mode` and `nrpn`."""
        return self._host.knobs.map.bindings

    @property
    def waiting_knobs(self) -> dict[str, Value]:
        """Where each knob stands that must first reach its parameter's value, by key."""
        self._host.catch_up()
        return self._host.knobs.waiting()

    def next_key(self) -> "Future[int]":
        """The number of the next key that is played, as for a split point. It can be cancelled."""
        future: Future[int] = Future()
        self._host.catch_up()
        self._host.call(lambda: self._host.publisher.awaited_keys.append(future))
        return future

    def play_file(self, path: Any, at: float | None = None, *, backing: bool = False) -> float:
        """Play a MIDI file or a `mido.MidiFile`, and return its length in seconds.

        Its program changes count only in General MIDI. At its end its keys and pedals lift, and
        nothing that it set reaches the next song. As `backing` it has channels of its own, beside
        this synth's sound: in General MIDI, or if it is a take, with its own sounds.
        """
        file = None if hasattr(path, "tracks") else Path(os.path.abspath(check_path(path)))  # noqa: PTH100
        return self._play_song(self._deck.prepare(open_song(path), file, bool(backing)), at)

    def _play_song(self, song: ReadySong, at: float | None) -> float:
        def start() -> None:
            if at is None:
                self._deck.songs.restore_take(song.score)
            self._deck.put_on(song, self.time_s if at is None else self._check_due(at))

        self._host.call(start)
        return song.score.song.length_s

    @property
    def transport(self) -> Transport | None:
        """That of the latest song."""
        return self._deck.transport

    def render(self, frames: int) -> NDArray[np.float32]:
        """The next `frames` samples, shaped (frames, 2)."""
        frames = check_integer("frames", frames, 0, _MOST_FRAMES)
        audio = np.empty((frames, 2), np.float32)
        with self._rendering.turn():
            self._begin_render()
            for start in range(0, max(frames, 1), STRETCH_FRAMES):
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
        seconds = None if seconds is None else _check_time(seconds, "seconds")
        tail_s = _check_time(tail_s, "the tail")
        if normalize_db is not None:
            normalize_db = check_number("normalize_db", normalize_db, -96, 0, "dB")
        target = check_path(path)
        with self._rendering.turn():
            self._begin_render()
            seconds = self._scheduled_s if seconds is None else seconds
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
        inverted_pedals: Sequence[str] = (),
    ) -> "Live":
        """Start playing live. The result closes the stream at the end of a `with` block.

        `device` is a name, an index, "jack-direct", or "none" for a silent clock. `midi` lists the
        inputs: parts of names, and open mido ports. The default is all, and an empty list is none.
        `record` and `record_midi` start a take at the stream's first sample. With `reconnect`, an
        output that is not there, or is lost, is waited for. `inverted_pedals` has parts of the
        names of inputs whose sustain pedal works the wrong way round.
        """
        from synth.live.session import Live

        opened: list[Live] = []

        def start() -> None:
            self._refuse_if_live()
            insists, reconnects = self._insists_on_rate, bool(reconnect)
            opened.append(
                Live(
                    self._host, device, block, midi, channels, insists, reconnects, inverted_pedals
                )
            )
            opened[0]._start(record, record_midi, format)

        try:
            with self._rendering.turn():
                self._host.call(start)
            return opened[0]
        except BaseException:  # Ctrl-C too, which is raised only once `start` has ended
            for live in opened:
                live.close()
            raise

    def _refuse_if_live(self) -> None:
        if self._scheduler.is_live:
            raise SynthError("this synth is playing live; close its stream first")

    @property
    def _scheduled_s(self) -> float:
        return max(0.0, max(self._scheduler.last_action_s, self._deck.songs.end_s) - self.time_s)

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

    def _set_master(self, name: str, value: object) -> None:
        values = {name: replace(MASTER[name], name=name).check(value)}
        self._change(None, lambda draft: draft.set_master(values, is_own=True))

    def _edit(self, at: float | None, edit: Edit) -> None:
        def edit_own(draft: Instrument) -> None:
            edit(draft)
            draft.before_take = None  # the caller has made the sound their own

        self._change(at, edit_own)

    def _change(self, at: float | None, edit: Edit) -> None:
        self._do(at, lambda time: self._host.timeline.add(time, edit))

    def _choose(self, at: float | None, edit: Edit) -> None:
        self._do(at, lambda time: self._host.programs.change(self._host.timeline, time, edit))

    def _do(self, at: float | None, action: Action) -> None:
        self._host.call(lambda: self._when_due(at, action))

    def _when_due(self, at: float | None, action: Action) -> None:
        def later(time: int) -> None:
            try:
                action(time)
            except SynthError as error:  # the call that asked for it has long returned
                warn_or_log(f"an action at {time / self.sample_rate:.2f} s is left out: {error}")

        if at is None:
            self._scheduler.perform(action)
        else:
            self._scheduler.schedule(self._check_due(at), later)


def _check_time(time_s: object, what: str = "at") -> float:
    return check_number(what, time_s, 0, FOR_EVER_S, "s")


def _check_channel(channel: object) -> int:
    return check_integer("channel", channel, 0, CHANNELS - 1)


def _check_data(byte: object) -> int:
    return check_integer("MIDI data", byte, 0, 127)
