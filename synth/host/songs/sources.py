"""The forms in which a song may be given: a path, or a `mido.MidiFile`."""

import io
from typing import Any, cast

from synth.errors import SynthError
from synth.formats.midi.reader import Song, parse_song, read_song
from synth.patch.checks import check_path


def open_song(source: object) -> Song:
    if not (hasattr(source, "tracks") and hasattr(source, "save")):
        return read_song(check_path(source))
    midi_file, content = cast(Any, source), io.BytesIO()
    name = str(getattr(source, "filename", None) or "the MidiFile")
    try:
        midi_file.save(file=content)
    except (ValueError, TypeError, AttributeError) as error:
        raise SynthError(f"{name}: {error}") from None
    return parse_song(name, content.getvalue())
