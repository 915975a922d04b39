import os

import platformdirs
import pytest

# Tests get a configuration folder of their own, but share the compiled engine.
os.environ.setdefault("SYNTH_CACHE_DIR", platformdirs.user_cache_dir("livesynth"))


@pytest.fixture(autouse=True)
def own_config_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
