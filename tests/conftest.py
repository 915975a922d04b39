import os
import sys
from concurrent.futures.process import _ThreadWakeup

import platformdirs
import pytest

from synth.jit.checked import raise_violation
from synth.patch import folders
from tests.rig import IS_WINE

# Tests get a configuration folder of their own, but share the compiled engine.
os.environ.setdefault("SYNTH_CACHE_DIR", platformdirs.user_cache_dir("livesynth"))

if IS_WINE:
    vars(sys.modules["_winapi"]).pop("CopyFile2", None)  # Wine lacks it, and shutil does without
    # A process pool hangs there on the empty message with which it wakes its own thread.
    _ThreadWakeup.wakeup = lambda self: self._closed or self._writer.send_bytes(b"!")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests stay on one worker, and so do all that use JACK: two clients of one name
    share a socket while they open, even on different servers. Those mostly wait, so they start
    first."""
    items.sort(key=lambda item: "needs_jack" not in item.fixturenames)
    for item in items:
        group = "jack" if "needs_jack" in item.fixturenames else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(autouse=True)
def config(tmp_path, monkeypatch):
    """An empty configuration folder and working directory for every test."""
    for name in ("XDG_CONFIG_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "config"))
    for name in ("XDG_DATA_HOME", "XDG_DATA_DIRS"):  # where SoundFonts are looked for
        monkeypatch.setenv(name, str(tmp_path / "share"))
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "config" / "livesynth"
    # An older platformdirs heeds neither on some systems.
    monkeypatch.setattr("platformdirs.user_config_path", lambda *_, **__: folder)
    return folder


@pytest.fixture(autouse=True)
def no_violation():
    """In the checked build, a bad access on the audio thread fails the test that caused it."""
    yield
    raise_violation()


@pytest.fixture
def write(tmp_path):
    def write_file(name, text="format = 1"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path.resolve()

    return write_file


@pytest.fixture
def factory(tmp_path, write, monkeypatch):
    """A small factory bank in place of the real one."""
    write("factory/init.toml", 'name = "Init"')
    write("factory/pads/warm-pad.toml", 'category = "pads"\ndescription = "Warm"\nfilter.q = 3')
    write("factory/basses/sub.toml", 'osc1.wave = "sine"')
    write("factory/basses/acid.toml", 'filter.type = "ladder"')
    monkeypatch.setattr(folders, "factory_folder", lambda: tmp_path.resolve() / "factory")
    folders.factory_files.cache_clear()
    yield
    folders.factory_files.cache_clear()
