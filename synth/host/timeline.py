"""The one owner of an instrument: how it is now, and the edits that are on their way.

Edits are sent to the engine ahead of their time, so that busy Python cannot make them late. Each
becomes present when the engine echoes it. An edit for now goes in before those that were sent
ahead, so they are worked out again on top of it, and sent again if they come out differently.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from synth.errors import SynthError, warn_or_log
from synth.host.changes import Announcement, HostChange
from synth.host.general_midi import Playable
from synth.host.instrument import Instrument
from synth.host.scheduler import Scheduler
from synth.host.sounds import LoadedSound
from synth.host.writer import Writer, Writes
from synth.prepare.parts import SoundStructs

Edit = Callable[[Instrument], object]  # it changes a draft, and may be run more than once


@dataclass(eq=False)
class _Pending:
    time: int
    edit: Edit
    after: Instrument = field(init=False)
    sent: Writes = field(default_factory=dict)
    structs: dict[LoadedSound, SoundStructs] = field(default_factory=dict)

    def plan(self, before: Instrument) -> Writes:
        """What an earlier plan has written is written again, with the value that is right now."""
        self.after = before.draft(self.structs)
        self.edit(self.after)
        values = {each: self.after.value_of(each) for each in [*self.sent, *self.after.targets]}
        return {target: value for target, value in values.items() if value is not None}


class Timeline:
    """`tell` is given what led to each new present. All but reading it needs the host's lock."""

    def __init__(
        self, scheduler: Scheduler, writer: Writer, number: int, sound: Playable,
        tell: Callable[[int, int, list[HostChange]], None],
    ) -> None:  # fmt: skip
        self.scheduler, self._writer, self.number, self._tell = scheduler, writer, number, tell
        self.present = Instrument()
        self._pending: list[_Pending] = []
        self._is_stale = False  # a knob has moved the present since the pending edits were planned
        self._begin_with(lambda draft: draft.load(sound))

    @property
    def has_pending(self) -> bool:
        return bool(self._pending)

    @property
    def now(self) -> Instrument:
        """With the edits that are due, so that a caller can at once read what it has set."""
        clock = self.scheduler.clock
        due = [each.after for each in list(self._pending) if each.time <= clock]
        return due[-1] if due else self.present

    def at(self, time: int) -> Instrument:
        self.refresh()
        return self._before(self._index_for(max(time, self.scheduler.clock)))

    def add(self, time: int, edit: Edit) -> None:
        """If the edit raises, nothing has changed."""
        self.refresh()
        new = _Pending(max(time, self.scheduler.clock), edit)
        index = self._index_for(new.time)
        self._send(new, new.plan(self._before(index)))
        self._pending.insert(index, new)
        self._replan(index + 1)

    def observe(self, time: int, edit: Edit) -> None:
        """For what the engine has done by itself."""
        draft = self.present.draft({}, is_echo=True)
        edit(draft)
        self.present, self._is_stale = draft, True
        self._tell(time, self.number, draft.changes)

    def record(self, time: int, change: HostChange) -> None:
        """Tell of a change that leaves the instrument as it is, once the engine has got there."""
        self.scheduler.bookmark(time, lambda at: self._tell(at, self.number, [change]))

    def announce(self, kind: str, key: str, value: object) -> None:
        """Tell the listeners of something that has just changed in Python, in its turn."""
        self.add(0, lambda draft: draft.changes.append(Announcement(kind, key, value)))

    def refresh(self) -> None:
        if self._is_stale:
            self._is_stale = False
            self._replan(0)

    def restart(self, rate_ratio: float) -> None:
        """Put the present on a new engine, and send the pending edits to that."""
        pending, self._pending = self._pending, []
        self._begin_with(Instrument.move_to_new_engine)
        for each in pending:
            self.add(round(each.time * rate_ratio), each.edit)

    def _begin_with(self, edit: Edit) -> None:
        first = _Pending(0, edit)
        self._writer.send(0, self.number, first.plan(self.present), lambda _: None)
        self.present = first.after

    def _index_for(self, time: int) -> int:
        index = len(self._pending)
        while index and self._pending[index - 1].time > time:
            index -= 1
        return index

    def _before(self, index: int) -> Instrument:
        return self._pending[index - 1].after if index else self.present

    def _replan(self, start: int, resends: bool = False, stops_early: bool = False) -> None:
        """Once one edit is sent again, all later ones are, so that the engine keeps their order."""
        for index in range(start, len(self._pending)):
            each = self._pending[index]
            try:
                writes = each.plan(self._before(index))
                resends = resends or not writes.items() <= each.sent.items()
                if resends:
                    self._send(each, writes)
            except SynthError as error:
                time_s = each.time / self.scheduler.sample_rate
                warn_or_log(f"an action at {time_s:.2f} s is left out: {error}")
                each.edit, resends = lambda _: None, True
                self._send(each, each.plan(self._before(index)))
            if stops_early and not resends:
                return

    def _send(self, each: _Pending, writes: Writes) -> None:
        sent = {**each.sent, **writes}
        self._writer.send(each.time, self.number, writes, lambda at: self._arrive(each, sent, at))
        each.sent = sent

    def _arrive(self, each: _Pending, sent: Writes, time: int) -> None:
        if each.sent is not sent:  # it has been sent again since
            return
        if each is not self._pending[0]:  # the engine got here before the edit that should precede
            self._replan(self._pending.index(each), resends=True)
        elif self._is_stale:
            self._replan(0, stops_early=True)
        if each.sent is sent:
            self.present = each.after
            del self._pending[0]
            self._tell(time, self.number, self.present.changes)
