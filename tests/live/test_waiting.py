"""The service thread sleeps while there is nothing to do, and wakes when there is."""

from types import SimpleNamespace

import pytest

from synth import Synth
from synth.live import service, waiting
from tests.rig import MidoKeyboard, wait_for


@pytest.mark.parametrize("has_semaphore", [True, False])
def test_it_wakes_for_a_knob_a_program_change_and_a_scheduled_note(monkeypatch, has_semaphore):
    """With no limit to its sleep, nothing is answered unless it is woken."""
    monkeypatch.setattr(service, "_SAVE_EVERY_S", 3600.0)
    if not has_semaphore:
        monkeypatch.setattr(waiting, "sys", SimpleNamespace(platform="darwin"))
    instrument, keyboard, changes = Synth("poly-keys"), MidoKeyboard(), []
    instrument.subscribe(changes.append)
    with instrument.play("none", midi=[keyboard]) as live:
        bell = live._stream.doorbell
        for act, has_answered in [
            (lambda: keyboard.play([0xB0, 1, 9]), live.recent_messages),
            (lambda: keyboard.play([0xC0, 0]), lambda: "sound" in (each.kind for each in changes)),
            (
                lambda: instrument.note_on(60, at=instrument.time_s + 0.5),
                lambda: instrument.active_voices,
            ),
        ]:
            wait_for(lambda: bell.wants_echoes[0], "its sleep")
            act()
            wait_for(has_answered)
