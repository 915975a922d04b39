"""The rows of the LFOs and the macros, and the sources that a routing can have."""

from synth.patch.parameter import Parameter
from synth.patch.table.rows import NOTE_VALUES, choice, number, switch

LFO_NAMES = ("lfo1", "lfo2", "lfo3", "lfo4")
MACRO_NAMES = ("macro1", "macro2", "macro3", "macro4")
LFO_SHAPES = ("sine", "triangle", "saw", "ramp", "pulse", "sample-hold", "smooth-random", "steps")
SOURCES = (
    "env1", "env2", "env3", *LFO_NAMES, "velocity", "note", "random",
    "modwheel", "pressure", "bend", "timbre", *MACRO_NAMES,
    *(f"cc{number}" for number in range(120)), "breath", "expression",
)  # fmt: skip


# fmt: off
def _lfo(lfo: str) -> list[Parameter]:
    return [
        choice(f"{lfo}.shape", LFO_SHAPES, "Waveform; saw falls and ramp rises"),
        number(f"{lfo}.rate_hz", 5, 0.01, 80, "Hz", "Speed"),
        choice(f"{lfo}.sync", ("off", *NOTE_VALUES), "Length of a cycle, in place of rate_hz"),
        choice(f"{lfo}.polarity", ("bipolar", "positive", "negative"),
                "Range: -1 to 1, 0 to 1, or -1 to 0"),
        choice(f"{lfo}.trigger", ("key", "free"), "Restart with each key, or run free"),
        number(f"{lfo}.phase", 0, 0, 1, "cycles", "Where in its cycle the LFO starts"),
        switch(f"{lfo}.once", "Run one cycle from the key and stay at its end"),
        number(f"{lfo}.delay_s", 0, 0, 100, "s", "Wait before the fade"),
        number(f"{lfo}.fade_s", 0, 0, 100, "s", "Length of the fade"),
        choice(f"{lfo}.fade", ("in", "out"), "Fade in from nothing, or out to nothing"),
        Parameter(f"{lfo}.steps", "steps", (1.0, 0.0, -1.0, 0.0),
                  "The values of the steps shape: up to 32, one cycle in all",
                  minimum=-1, maximum=1),
        number(f"{lfo}.smooth", 0, 0, 1, "", "Share of each step spent gliding to the next"),
    ]


def _macro(macro: str) -> list[Parameter]:
    return [
        number(f"{macro}.value", 0, 0, 1, "", "A knob that moves whatever it is routed to"),
        Parameter(f"{macro}.name", "text", "", "What the knob is called"),
    ]


MODULATORS = [row for lfo in LFO_NAMES for row in _lfo(lfo)]
MACROS = [row for macro in MACRO_NAMES for row in _macro(macro)]
# fmt: on
