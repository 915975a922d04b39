import os
import shutil

import pytest

from tests.rig import JackServer


@pytest.fixture(scope="session")
def needs_jack():
    if not shutil.which("jackd"):
        assert not os.environ.get("CI"), "jackd is missing"
        pytest.skip("jackd is not installed")


@pytest.fixture(scope="session")
def server(needs_jack):
    with JackServer("tests", block=256) as running:
        yield running


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "livesynth-absent")
