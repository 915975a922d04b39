import pytest
from textual._xterm_parser import XTermParser

from synth.panel.input.key_reports import KeyboardFlags, KeyReports, KeyUp


def test_reports_are_found_wherever_the_input_is_cut():
    stream = (
        "q\x1b[?27u\x1b[97;;97u\x1b[97;1:2;97u\x1b[97;1:3u\x1b[1;2:2C\x1b[1;2:3C\x1b[<0;3;4M\x1b"
    )
    for cut in range(len(stream)):
        reports = KeyReports()
        pieces = [*reports.split(stream[:cut]), *reports.split(stream[cut:])]
        flags, key_up = (piece for piece in pieces if not isinstance(piece, str))
        assert isinstance(flags, KeyboardFlags) and flags.reports_key_up
        assert isinstance(key_up, KeyUp) and key_up.code_point == ord("a")
        text = "".join(piece for piece in pieces if isinstance(piece, str))
        assert text == "q\x1b[97;;97u\x1b[97;1;97u\x1b[1;2C\x1b[<0;3;4M"
        assert reports.give_up_waiting() == "\x1b"


@pytest.mark.parametrize(
    ("report", "key", "character"),
    [
        ("57413;;43u", "plus", "+"),
        ("57413;129;43u", "plus", "+"),  # with Num Lock
        ("57413u", "plus", "+"),
        ("57412;129:2;45u", "minus", "-"),
        ("57409;129;44u", "comma", ","),
        ("57402;129;51u", "3", "3"),
        ("57414;129u", "enter", None),
        ("109;65;77u", "m", "M"),  # with Caps Lock
        ("109;193:1;77u", "m", "M"),
        ("109;66;109u", "M", "m"),  # and Shift
        ("109;2;77u", "M", "M"),
        ("115;69u", "ctrl+s", None),
        ("1;66C", "shift+right", None),
    ],
)
def test_the_keypad_and_the_locks_leave_keys_as_they_are(report, key, character):
    (piece,) = KeyReports().split(f"\x1b[{report}")
    (event,) = XTermParser().feed(piece) if isinstance(piece, str) else [piece]
    assert event.key == key and character in (None, event.character)
