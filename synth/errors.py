"""How the synthesizer reports trouble. Every message is safe to print on a terminal."""

import difflib
import logging
import unicodedata
import warnings
from collections.abc import Iterable


def plain(text: object) -> str:
    """`text` with control and invisible formatting characters spelt out, as in `\\x1b`."""
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp")
        else character
        for character in str(text)
    )


class SynthError(Exception):
    """Bad input, or anything else that the synthesizer cannot do. The message names the cause."""

    def __init__(self, message: str) -> None:
        super().__init__(plain(message))


class SystemFailure(SynthError):
    """The input was fine, but a device, a library or the disk failed."""


class SynthWarning(UserWarning):
    """Something was assumed, repaired or left out, and the work went on."""


def warn(message: str) -> None:
    warnings.warn(plain(message), SynthWarning, stacklevel=2)


def warn_or_log(message: str) -> None:
    """For work that must go on even where warnings are errors."""
    try:
        warn(message)
    except Exception:
        logging.getLogger("synth").warning("%s", plain(message))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A clause such as `; did you mean "saw"?`, or nothing when no known word is close."""
    close = difflib.get_close_matches(word[:100].lower(), list(known), n=1)
    return f'; did you mean "{close[0]}"?' if close else ""
