import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from synth import Synth
from synth.errors import SynthError, SynthWarning, SystemFailure
from synth.formats.files import claim_new, find_file, read_bytes, read_text, write_text

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX files")
TEXT = 'name = "Café 音"\nlevel = 1\n'


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_text(saved, encoding, line_end, mark):
    data = (mark + TEXT.replace("\n", line_end)).encode(encoding)
    assert read_text(saved(data, "a"), 1000, "patch") == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Café €", "Windows-1252"),
        ("Café\\new.wav", "Windows-1252"),
        ("“A” or “é”", "Windows-1252"),
        ('name = "ソロ"', "Shift-JIS"),
        ('name = "音色表"', "Shift-JIS"),
    ],
)
def test_a_code_page_is_assumed_aloud(saved, text, encoding):
    with pytest.warns(SynthWarning, match=f"assumed {encoding}"):
        assert read_text(saved(text.encode(encoding), "a"), 1000, "patch") == text


def test_broken_unicode_names_its_byte(saved):
    with pytest.raises(SynthError, match="byte 4: the patch is not valid UTF-16-LE"):
        read_text(saved(b"\xff\xfea\x00b", "a"), 1000, "patch")


@posix_only
def test_an_endless_file_is_refused():
    with pytest.raises(SynthError, match="the limit is 1,000 bytes"):
        read_bytes("/dev/zero", 1000, "song")


@pytest.mark.parametrize("name", ["missing", ".", "a\0b", "x" * 5000], ids=range(4))
def test_a_bad_path_is_bad_input(tmp_path, name):
    for use in (lambda path: read_bytes(path, 10, "song"), find_file):
        with pytest.raises(SynthError) as raised:
            use(tmp_path / name)
        assert not isinstance(raised.value, SystemFailure)


def test_a_path_from_windows_is_found(tmp_path, saved):
    (tmp_path / "Tables").mkdir()
    path = saved(b"", "Tables/Saw.wav")
    assert find_file("tables\\SAW.WAV", tmp_path).samefile(path)


def test_names_that_differ_only_in_case_are_not_guessed_between(tmp_path, saved):
    if saved(b"", "saw.wav").samefile(saved(b"", "SAW.wav")):
        pytest.skip("this disk ignores letter case")
    with pytest.raises(SynthError, match=r"could mean SAW\.wav or saw\.wav"):
        find_file("Saw.wav", tmp_path)


@posix_only
def test_saving_keeps_links_and_permissions(tmp_path, saved):
    path, link = saved("old", "a.toml"), tmp_path / "link.toml"
    path.chmod(0o640)
    link.symlink_to(path)
    write_text(link, TEXT)
    assert path.read_text("utf-8") == TEXT
    assert link.is_symlink()
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def render(path):
    synth = Synth("init")
    synth.note_on(60)
    synth.render_to(path, 0.5, tail_s=0)


@pytest.mark.parametrize("name", ["a.toml", "a.wav", "a.flac", "a.raw"])
def test_a_full_disk_leaves_the_old_file_and_no_other(tmp_path, saved, disk_of, name):
    save = (lambda path: write_text(path, "x" * 9000)) if name == "a.toml" else render
    save(tmp_path / name)
    path = saved("old", name)
    with disk_of(2000), pytest.raises(SystemFailure, match=f"{name}: cannot write"):
        save(path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_missing_folder_is_named(tmp_path):
    for use in (claim_new, lambda path: write_text(path, "")):
        with pytest.raises(SynthError, match=r"the folder .*absent does not exist"):
            use(tmp_path / "absent" / "a.wav")


def test_takes_that_start_at_once_get_a_file_each(saved):
    first = saved("precious", "take.wav")
    with ThreadPoolExecutor(8) as pool:
        names = {path.name for path in pool.map(claim_new, [first] * 8)}
    assert names == {f"take-{number}.wav" for number in range(2, 10)}
    assert first.read_text() == "precious"
