import contextlib
import warnings

import pytest

from synth.errors import SynthWarning
from synth.formats.growing_file import GrowingFile


@pytest.fixture(autouse=True)
def unexpected_warnings_fail():
    """An ordinary file is read in silence."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", SynthWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def saved(tmp_path):
    def save(content, name):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def disk_of():
    """Within `with disk_of(size_bytes)`, writing past that size fails as on a full disk."""
    resource = pytest.importorskip("resource")

    @contextlib.contextmanager
    def limited(size_bytes):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    return limited


@pytest.fixture
def moments(monkeypatch):
    """What a file held after each change to it: all that a kill could leave behind."""
    contents = []

    def watched(change):
        def watch(file, *arguments):
            change(file, *arguments)
            contents.append(file.path.read_bytes())

        return watch

    for name in ("write_at", "truncate"):
        monkeypatch.setattr(GrowingFile, name, watched(getattr(GrowingFile, name)))
    return contents
