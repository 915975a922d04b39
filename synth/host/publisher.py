"""Turns the engine's echoes into changes, for the takes and for a program's listeners."""

import logging
from collections.abc import Callable, Mapping
from concurrent.futures import Future

import numpy as np

from synth.engine.codes import NOTE_ON, SYSTEM
from synth.engine.events import EVERY_PART, JUMP, MIDI, SYSEX, TEMPO, TURNED, TURNED_PATCH_KNOB
from synth.engine.midi.knobs import MASTER_VOLUME_SLOT
from synth.engine.state.channels import CHANNELS, PORTS
from synth.engine.state.controls import SLOT_NAMES
from synth.errors import plain
from synth.host.changes import (
    Announcement,
    GiveSysex,
    HostChange,
    Load,
    SetMaster,
    SetPart,
    SetTempo,
    SetValues,
    Update,
)
from synth.host.instrument import Instrument
from synth.host.journal.records import Done, Journal, Played
from synth.host.listeners import Callback, Change, Listeners
from synth.host.midi.programs import Programs
from synth.host.midi.sysex_pieces import SysexPieces, needs_answer
from synth.host.scheduler import Events, Scheduler, messages_of
from synth.host.tempo import within_range
from synth.host.timeline import Timeline
from synth.patch.folders import GENERAL_MIDI
from synth.patch.table.master import MASTER

_log = logging.getLogger("synth")


class Publisher:
    def __init__(
        self, scheduler: Scheduler, timelines: Mapping[int, Timeline], programs: Programs
    ) -> None:
        self._scheduler, self._timelines, self._programs = scheduler, timelines, programs
        self.journal, self.listeners = Journal(scheduler.is_mpe), Listeners()
        self._told: dict[str, object] = {}  # the last of the values that are told only if they move
        self._sysex = SysexPieces()
        self.awaited_keys: list[Future[int]] = []
        scheduler.after_echoes = self._finish

    def subscribe(self, callback: Callback) -> Callable[[], None]:
        if not self.listeners.callbacks:
            self._told = {
                "program": self._programs.number_of(self._timelines[0].present),
                "tempo_bpm": within_range(self._scheduler.engine.tempo.bpm),
            }
        return self.listeners.add(callback)

    def tell(self, time: int, number: int, changes: list[HostChange]) -> None:
        """The engine has applied these to one instrument, at this sample."""
        present = self._timelines[number].present
        for change in changes:
            if isinstance(change, Load) and change.program is not None:
                _log.info("Program %d: %s", change.program, plain(present.sound.source.name))
            is_in_midi = isinstance(change, SetValues) and change.is_in_midi
            if not (is_in_midi or isinstance(change, Announcement)):
                self.journal.tell(Done(time, change, number))
            if number == 0 and self.listeners.callbacks:
                self._publish(time, change, present)
        if number == 0 and self.listeners.callbacks:
            self._note_if_new(time, "set_list", "program", self._programs.number_of(present))

    def note(self, time: int, kind: str, key: str, value: object, part: int | None = None) -> None:
        self.listeners.note(Change(kind, key, value, part, time / self._scheduler.sample_rate))

    def _note_if_new(self, time: int, kind: str, key: str, value: object) -> None:
        if value != self._told.get(key):
            self._told[key] = value
            self.note(time, kind, key, value)

    def _publish(self, time: int, change: HostChange, present: Instrument) -> None:
        match change:
            case Load():
                how = GENERAL_MIDI if present.general_midi else "load"
                self.note(time, "sound", how, present.sound.source)
            case Update(sound, is_from_file):
                self.note(time, "sound", "reload" if is_from_file else "update", sound)
            case SetValues(values, part):
                for key, value in values.items():
                    self.note(time, "parameter", key, value, part)
            case SetPart(values, part):
                for key, value in values.items():
                    self.note(time, "part", key, value, part)
            case SetMaster(values):
                for key in filter(MASTER.__contains__, values):
                    self.note(time, "master", key, values[key])
            case Announcement(kind, key, value):
                self.note(time, kind, key, value)

    def hear(self, echoes: Events) -> None:
        """The messages, and between them what the engine has done by itself."""
        kinds, start = echoes["kind"], 0
        is_message = (kinds == MIDI) & (echoes["status"] < SYSTEM)
        is_turn = (kinds == TURNED) | (is_message & (echoes["argument"] == TURNED_PATCH_KNOB))
        is_heeded = bool(self.journal.listeners or self.listeners.callbacks)
        is_followed = is_turn | (kinds == SYSEX) | ((kinds == TEMPO) & is_heeded)
        for end in [*np.flatnonzero(is_followed) + 1, None]:
            if len(played := echoes[start:end][is_message[start:end]]):
                self.journal.tell(Played(played["time"].copy(), messages_of(played)))
            if end:
                self._follow(echoes[end - 1])
                start = end
        if self.awaited_keys:
            self._tell_of_key(echoes[is_message])
        if ((kinds == TURNED) & (echoes["argument"] != MASTER_VOLUME_SLOT)).any():
            self._timelines[0].add(0, Instrument.reshape)

    def _tell_of_key(self, messages: Events) -> None:
        is_note = (messages["status"] & 0xF0 == NOTE_ON) & (messages["data2"] > 0)
        for key in messages["data1"][is_note & (messages["is_from_song"] == 0)][:1]:
            awaited, self.awaited_keys = self.awaited_keys, []
            for future in filter(Future.set_running_or_notify_cancel, awaited):
                future.set_result(int(key))

    def _follow(self, echo: np.void) -> None:
        time, value, argument = int(echo["time"]), float(echo["value"]), int(echo["argument"])
        player = self._timelines[0]
        if echo["kind"] == TEMPO:
            runs_s, jumps = argument / self._scheduler.sample_rate, bool(echo["data1"] == JUMP)
            self.journal.tell(Done(time, SetTempo(value, float(echo["beats"]), runs_s, jumps)))
            self._note_if_new(time, "tempo", "tempo_bpm", within_range(value))
        elif echo["kind"] == SYSEX:
            message = self._sysex.add(*echo[["source", "data1", "data2", "argument"]].item())
            if message and not needs_answer(message):
                self.journal.tell(Done(time, GiveSysex(0, message)))
        elif echo["kind"] == MIDI:
            status, cc, position, port = (
                int(echo[f]) for f in ("status", "data1", "data2", "port")
            )
            channel, is_by_song = port % PORTS * CHANNELS + status % 16, bool(echo["is_from_song"])
            timeline = self._timelines[port // PORTS]
            timeline.observe(time, lambda draft: draft.turn(channel, cc, position, is_by_song))
        elif argument == MASTER_VOLUME_SLOT:
            player.observe(time, lambda draft: draft.set_master({"volume_db": value}, is_own=True))
        else:
            name, part = (
                SLOT_NAMES[argument],
                None if echo["order"] == EVERY_PART else int(echo["order"]),
            )
            player.observe(time, lambda draft: draft.note_learnt_turn(name, value, part))

    def _finish(self) -> None:
        for timeline in self._timelines.values():
            timeline.refresh()
        if self._scheduler.is_live:
            self.listeners.tell_in_background()
