"""Finding, reading and safely replacing the files that people bring."""

import codecs
import errno
import itertools
import os
import re
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from synth.errors import SynthError, SystemFailure, warn
from synth.formats.fence import check_fence

_LONGEST_STEM = 48
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# These first bytes are punctuation in Windows-1252, and seldom fall two bytes apart there.
_TWO_SHIFT_JIS_CHARACTERS = re.compile(rb"(?:[\x81-\x9f][\x40-\xfc]){2}")
# Another path would cure these; any other error is the disk's.
_PATH_ERRORS = {
    errno.EACCES,
    errno.EINVAL,
    errno.EISDIR,
    errno.ELOOP,
    errno.ENAMETOOLONG,
    errno.ENOENT,
    errno.ENOTDIR,
    errno.ENXIO,
    errno.EPERM,
    errno.EROFS,
}


# The files that this process has found or read, while `sparing_inputs` is in force.
_inputs: set[tuple[int, int]] | None = None


@contextmanager
def sparing_inputs() -> Iterator[None]:
    """Inside it, no file is replaced that has been found or read, under whichever name."""
    global _inputs
    outer, _inputs = _inputs, set(_inputs or ())
    try:
        yield
    finally:
        _inputs = outer


def _identity(path: str | Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        status = _expand(str(path), None).stat()
        if stat.S_ISREG(status.st_mode) and status.st_ino:
            return status.st_dev, status.st_ino
    return None


def note_input(path: str | Path) -> None:
    check_fence(path)
    if _inputs is not None and (identity := _identity(path)):
        _inputs.add(identity)


def refuse_input(path: str | Path) -> None:
    if _inputs and _identity(path) in _inputs:
        raise SynthError(f"{path}: this command reads that file, so it will not overwrite it")


def config_folder() -> Path:
    import platformdirs  # Deferred: a factory sound loads without it.

    return platformdirs.user_config_path("livesynth", appauthor=False)


def file_stem(name: str) -> str:
    """`name` as it is safe in any file system, and easy to type after `synth play`."""
    return re.sub(r"[\W_]+", "-", name.lower())[:_LONGEST_STEM].strip("-")


def take_path(sound_name: str, suffix: str) -> Path:
    """For a take that nobody has named."""
    return Path(f"{file_stem(sound_name) or 'take'}-{time.strftime('%Y%m%d-%H%M%S')}{suffix}")


def find_file(path: str | Path, folder: Path | None = None) -> Path:
    """The existing file that `path` means, even if it was typed on another operating system."""
    spellings = str(path), str(path).replace("\\", "/")
    for spelling in spellings:
        check_fence(_expand(spelling, folder))
    for spelling in spellings:
        with suppress(OSError, ValueError, RuntimeError):
            found = _match_case(_expand(spelling, folder))
            if found is not None and found.is_dir():
                raise SynthError(f"{found}: this is a folder, not a file")
            if found is not None:
                note_input(found)
                return found
    raise SynthError(f"{(folder or Path()) / path}: no such file")


def _expand(spelling: str, folder: Path | None) -> Path:
    path = Path(spelling)
    with suppress(RuntimeError):  # "~draft.toml" names a file, not somebody's home.
        path = path.expanduser()
    return (folder or Path()) / path


def _match_case(path: Path) -> Path | None:
    if path.exists():
        return path
    parent = None if path.parent == path else _match_case(path.parent)
    if parent is None:
        return None
    if (parent / path.name).exists():
        return parent / path.name
    wanted = path.name.casefold()
    matches = sorted(entry.name for entry in parent.iterdir() if entry.name.casefold() == wanted)
    if len(matches) > 1:
        raise SynthError(f"{path}: could mean {' or '.join(matches)}; give the exact name")
    return parent / matches[0] if matches else None


@contextmanager
def reading(path: str | Path, what: str) -> Iterator[None]:
    """Reports the system's errors, as `writing_to` does."""
    try:
        yield
    except OSError as error:
        raise _failure(f"{path}: cannot read the {what}", error) from error
    except ValueError as error:
        raise SynthError(f"{path}: not a valid file name") from error


def read_bytes(path: str | Path, limit_bytes: int, what: str) -> bytes:
    """A whole file. `what` names its kind in messages, as in "MIDI file"."""
    note_input(path)
    with reading(path, what), Path(path).open("rb") as file:
        size_bytes = os.fstat(file.fileno()).st_size
        data = file.read(size_bytes + 1) if size_bytes <= limit_bytes else b""
        if len(data) > size_bytes:  # pipes and devices claim to be empty
            data += file.read(limit_bytes - size_bytes)
    if max(size_bytes, len(data)) > limit_bytes:
        raise SynthError(f"{path}: the {what} is too large; the limit is {limit_bytes:,} bytes")
    return data


def read_text(path: str | Path, limit_bytes: int, what: str) -> str:
    return decode_text(path, read_bytes(path, limit_bytes, what), what)


def decode_text(path: str | Path, data: bytes, what: str, warns: bool = True) -> str:
    """A file's text, in whichever encoding its editor chose, with plain line feeds."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise SynthError(
                f"{path}: byte {error.start}: the {what} is not valid {encoding} text"
            ) from error
        text, code_page = _in_code_page(data)
        if warns and "\0" not in text:
            warn(f"{path}: not UTF-8; assumed {code_page} (save it as UTF-8 to be sure)")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # DOS editors end a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise SynthError(f"{path}: line {line}: the {what} should be text, but holds binary data")
    return text


def _in_code_page(data: bytes) -> tuple[str, str]:
    """The text and the name of its encoding.

    A wrong guess mostly garbles names, but Shift-JIS must be told apart: half of one of its
    characters can be a backslash, which would break the string that holds it.
    """
    if _TWO_SHIFT_JIS_CHARACTERS.search(data):
        with suppress(UnicodeDecodeError):
            return data.decode("cp932"), "Shift-JIS"
    return data.decode("cp1252", errors="replace"), "Windows-1252"


def _unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zero bytes of ASCII betray."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    columns = [data[offset:4096:4] for offset in range(4)]
    match [2 * column.count(0) > len(column) for column in columns]:
        case [False, True, True, True]:
            return "UTF-32-LE"
        case [True, True, True, False]:
            return "UTF-32-BE"
        case [False, True, False, _]:
            return "UTF-16-LE"
        case [True, False, _, False]:
            return "UTF-16-BE"
    return None


def _failure(message: str, error: OSError) -> SynthError:
    kind = SynthError if error.errno in _PATH_ERRORS else SystemFailure
    return kind(f"{message}: {error.strerror or error}")


@contextmanager
def writing_to(path: str | Path) -> Iterator[None]:
    """Reports the system's errors as a bad `path` (SynthError) or a bad disk (SystemFailure)."""
    if "\0" in str(path):
        raise SynthError(f"{path}: not a valid file name")
    try:
        yield
    except OSError as error:
        folder = Path(path).parent
        if error.errno == errno.ENOENT and not folder.is_dir():
            raise SynthError(f"{path}: the folder {folder} does not exist") from error
        raise _failure(f"{path}: cannot write", error) from error


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A temporary file that becomes `path` if the block succeeds, and vanishes otherwise."""
    path = _expand(str(path), None)
    with writing_to(path):
        if path.is_dir():
            raise SynthError(f"{path}: this is a folder, not a file")
        if path.exists() and not path.is_file():
            yield path
            return
        if path.exists() and not os.access(path, os.W_OK):
            raise SynthError(f"{path}: cannot write: the file is read-only")
        refuse_input(path)
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")
        try:
            temporary.touch(exist_ok=False)
            if target.exists():
                with suppress(PermissionError):  # FAT drives have no permissions to keep.
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            yield temporary
            refuse_input(path)  # A take may have named a wavetable meanwhile.
            temporary.replace(target)
        except SynthError as error:
            # The user has never heard of the temporary file.
            error.args = (str(error).replace(str(temporary), str(path)),)
            raise
        finally:
            with suppress(OSError):
                temporary.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SystemFailure(f"{folder}: cannot make the folder: {error.strerror}") from None


def write_text(path: str | Path, text: str) -> None:
    write_bytes(path, text.encode(errors="replace"))


def write_bytes(path: str | Path, content: bytes) -> None:
    """A crash leaves either the old file or the new one."""
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(content)
        file.flush()
        if temporary.is_file():
            os.fsync(file.fileno())


def claim_new(path: str | Path) -> Path:
    """Creates `path` empty or, if that is taken, the first free of `name-2.ext`, `name-3.ext`..."""
    candidate = path = _expand(str(path), None)
    numbers = itertools.count(2)
    with writing_to(path):
        if path.is_dir():
            raise SynthError(f"{path}: this is a folder, not a file")
        while True:
            with suppress(FileExistsError):
                candidate.touch(exist_ok=False)
                return candidate
            candidate = path.with_name(f"{path.stem}-{next(numbers)}{path.suffix}")


def back_up(path: Path) -> Path:
    """Copy a file to the first free of `name.1.bak`, `name.2.bak`..."""
    names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    with writing_to(path):
        return shutil.copyfile(path, next(name for name in names if not name.exists()))
