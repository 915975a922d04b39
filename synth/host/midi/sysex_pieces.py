"""Joins the pieces in which a SysEx from an input passes through the engine."""

from synth.engine.codes import SYSTEM
from synth.formats.midi.sysex import reset_of, settings_of


def needs_answer(message: bytes) -> bool:
    """A take has such a SysEx where it took effect, and any other where it came."""
    return bool(reset_of(message) or list(settings_of(message)))


class SysexPieces:
    def __init__(self) -> None:
        self._begun: dict[int, bytes] = {}  # by input

    def add(self, source: int, size: int, is_last: int, packed: int) -> bytes | None:
        """Returns the message once it is whole."""
        before, piece = self._begun.pop(source, b""), packed.to_bytes(8, "little", signed=True)
        message = piece[:size] if piece[0] == SYSTEM else before + piece[:size]
        if is_last:
            return message
        self._begun[source] = message
        return None
