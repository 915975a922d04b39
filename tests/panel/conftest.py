import contextlib

import pytest

from synth import Synth
from synth.editing.model import Model
from synth.editing.notices import Notices
from synth.editing.settings import Memory
from synth.panel.app import Panel
from tests.panel.player import Player


@pytest.fixture(autouse=True)
def own_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def open_panel():
    """The panel over a silent stream, under Textual's pilot."""

    @contextlib.asynccontextmanager
    async def opened(sound="init", size=(80, 24), should_stop=lambda: False, is_fresh=True):
        synth, notices = Synth(sound), Notices()
        with synth.play("none", midi=[]) as live:
            state = Model(synth, live, notices, Memory(notices, is_fresh), midi=())
            with state.notices.listening():
                async with Panel(state, should_stop).run_test(size=size) as pilot:
                    player = Player(pilot)
                    await player.sees("cutoff")
                    yield player
                state.close()

    return opened
