"""The settings of a `Synth` that outlast changes of sound: master controls, tempo and set list."""

from dataclasses import replace
from os import PathLike
from typing import Any

from synth.engine.tempo import FASTEST_BPM, SLOWEST_BPM
from synth.host.host import Host
from synth.host.master import MASTER_ROWS
from synth.host.midi.programs import load_set_list
from synth.host.scheduler import Action, Scheduler
from synth.patch.checks import check_choice, check_integer, check_number
from synth.patch.set_list import SetList

_CLOCKS = ("midi", "internal")


class SynthControls:
    _host: Host
    _scheduler: Scheduler

    def _catch_up(self) -> None:
        with self._scheduler.lock:
            if not self._scheduler.is_live:
                self._scheduler.render(0)

    def _get(self, name: str) -> Any:
        self._catch_up()
        return self._host.master.values[0][name]

    def _set(self, name: str, value: object) -> None:
        checked = replace(MASTER_ROWS[name], name=name).check(value)
        self._perform(lambda time: self._host.master.set_own(time, name, checked))

    def _perform(self, action: Action) -> None:
        with self._scheduler.lock:
            self._scheduler.perform(action)

    @property
    def volume_db(self) -> float:
        """-96 to 12. It comes before the limiter."""
        return float(self._get("volume_db"))

    @volume_db.setter
    def volume_db(self, level_db: float) -> None:
        self._set("volume_db", level_db)

    @property
    def transpose(self) -> int:
        """-48 to 48 semitones, for the notes to come. Drum kits and split points stay put."""
        return int(self._get("transpose"))

    @transpose.setter
    def transpose(self, semitones: int) -> None:
        self._set("transpose", semitones)

    @property
    def velocity_curve(self) -> str:
        """One of "linear", "soft" (loud for less effort), "hard" and "fixed"."""
        return str(self._get("velocity_curve"))

    @velocity_curve.setter
    def velocity_curve(self, curve: str) -> None:
        self._set("velocity_curve", curve)

    @property
    def tempo_bpm(self) -> float:
        """20 to 400. It reads the tempo in force, which a song or MIDI clock may have set."""
        self._catch_up()
        return self._host.master.bpm

    @tempo_bpm.setter
    def tempo_bpm(self, bpm: float) -> None:
        checked = check_number("the tempo", bpm, SLOWEST_BPM, FASTEST_BPM, "BPM")
        self._perform(lambda time: self._host.master.set_own_tempo(time, checked))

    @property
    def clock(self) -> str:
        """With "midi" the tempo follows MIDI clock and songs. With "internal" it does not."""
        return _CLOCKS[not self._host.master.follows_clock]

    @clock.setter
    def clock(self, source: str) -> None:
        follows = check_choice("clock", source, _CLOCKS) == _CLOCKS[0]
        self._perform(lambda time: self._host.master.follow_clock(time, follows))

    @property
    def metronome(self) -> bool:
        """It is only heard live, and never recorded."""
        return self._host.master.has_metronome

    @metronome.setter
    def metronome(self, is_on: bool) -> None:
        self._host.master.has_metronome = bool(is_on)
        self._perform(self._host.master.send_metronome)

    @property
    def set_list(self) -> SetList | None:
        """What program changes choose from, in place of the bank. Assigning one loads all of it."""
        listed = self._host.programs.set_list
        return listed and replace(listed)

    @set_list.setter
    def set_list(self, given: SetList | str | PathLike[str] | None) -> None:
        listed = given if given is None or isinstance(given, SetList) else SetList.load(given)
        loaded = load_set_list(listed) if listed else None
        with self._scheduler.lock:
            self._host.programs.use(loaded)

    @property
    def program(self) -> int | None:
        """The present sound's number in the set list or the bank, from 0; None if it has none."""
        with self._scheduler.lock:
            self._catch_up()
            return self._host.programs.number

    @program.setter
    def program(self, number: int) -> None:
        programs = self._host.programs
        checked = check_integer("program", number, 0, programs.count - 1)
        self._perform(lambda time: programs.select(time, checked))
