import contextlib

import pytest

from synth import Synth
from synth.panel.app import Panel
from synth.panel.desk import Desk
from tests.panel.hands import Hands


@pytest.fixture(autouse=True)
def own_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def open_panel():
    """The panel over a silent stream, under Textual's pilot."""

    @contextlib.asynccontextmanager
    async def opened(sound="init", size=(80, 24), should_stop=lambda: False):
        synth = Synth(sound)
        with synth.play("none", midi=[]) as live:
            desk = Desk(synth, live)
            with desk.notices.listening():
                async with Panel(desk, should_stop).run_test(size=size) as pilot:
                    hands = Hands(pilot)
                    await hands.sees("cutoff")
                    yield hands
                desk.close()

    return opened
