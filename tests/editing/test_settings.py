import shutil
from pathlib import Path

import pytest

from synth.editing.browsing.favourites import favourites
from synth.editing.notices import Notices
from synth.editing.settings import Memory, Settings
from synth.formats.files import config_folder

FROZEN = Path(__file__).parents[1] / "released" / "format1"


@pytest.fixture
def path():
    config_folder().mkdir(parents=True)
    return config_folder() / "settings.toml"


def test_format_one_is_read_for_ever(path):
    for name in ("settings.toml", "favourites.toml"):
        shutil.copy(FROZEN / name, path.parent)
    assert Memory(Notices(), is_fresh=False).settings == Settings(
        "saw-lead", "saw-lead-unsaved-1.toml", "Scarlett 2i2 USB", 256, ("Keystation",),
        -6, -2, "soft",
    )  # fmt: skip
    assert favourites() == {"saw-lead", "sounds/mine.toml"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"block = ", "not valid TOML"),
        (b"\xff\xfe\x00", "not valid UTF-16"),
        (b"format = 2\nblock = 64", "format 2"),
        (b"block = 3", "from 16 to 8192"),
        (b"volume_db = nan", "volume_db"),
        (b"midi = 'keys'", "list of names"),
        (b"sound = 3", "must be a name"),
        (b"blok = 64", 'did you mean "block"'),
    ],
)
def test_a_damaged_file_gives_the_defaults_and_is_kept(path, content, cause):
    path.write_bytes(content)
    memory = Memory(notices := Notices(), is_fresh=False)
    assert memory.settings == Settings() and cause in notices.current.text
    memory.remember(block=64, midi=())
    memory.save()
    assert Memory(notices, is_fresh=False).settings == Settings(block=64, midi=())
    assert path.with_name("settings.toml.1.bak").read_bytes() == content


def test_a_folder_that_cannot_be_written_is_only_a_warning():
    config_folder().parent.write_text("a file, where the folder should be")
    memory = Memory(notices := Notices(), is_fresh=False)
    memory.remember(block=64)
    memory.save()
    assert "cannot be saved" in notices.current.text


def test_an_edit_by_hand_while_playing_stays_with_its_comment(path):
    memory = Memory(Notices(), is_fresh=False)
    path.write_text("block = 64  # for the stage\n")
    memory.remember(transpose=2)
    memory.save()
    assert path.read_text().startswith("block = 64  # for the stage\n")
    assert Memory(Notices(), is_fresh=False).settings == Settings(block=64, transpose=2)
