import shlex
import sys

import pytest

from synth.editing.files import dropped_path


@pytest.mark.skipif(sys.platform == "win32", reason="these are the spellings of POSIX terminals")
@pytest.mark.parametrize("name", ["a.wav", "my table.wav", "it's (50%) #1 é?.wav", "back\\slash"])
def test_a_dropped_path_is_read_in_any_spelling(tmp_path, name):
    path = tmp_path / name
    path.touch()
    escaped = "".join(each if each.isalnum() or each == "/" else f"\\{each}" for each in str(path))
    addresses = [path.as_uri(), path.as_uri().replace("file://", "file://localhost")]
    for spelling in [str(path), shlex.quote(str(path)), f'"{path}"', escaped, *addresses]:
        assert dropped_path(f"{spelling} \r\n") == str(path)


@pytest.mark.parametrize("text", ["saw", "'unclosed", "/two words", "x" * 5000, "file://[", "\0"])
def test_other_text_is_left_alone(text):
    assert dropped_path(text) == text
