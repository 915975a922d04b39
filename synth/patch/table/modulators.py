"""The rows of the LFOs, and the sources that a routing can have."""

from synth.patch.parameter import Parameter
from synth.patch.table.rows import choice, number, switch

LFO_SHAPES = ("sine", "triangle", "saw", "ramp", "pulse", "sample-hold", "smooth-random")
SOURCES = (
    "env1", "env2", "env3", "lfo1", "lfo2", "velocity", "note", "random",
    "modwheel", "pressure", "bend", "timbre", *(f"cc{number}" for number in range(120)),
)  # fmt: skip


# fmt: off
def _lfo(lfo: str) -> list[Parameter]:
    return [
        choice(f"{lfo}.shape", LFO_SHAPES, "Waveform; saw falls and ramp rises"),
        number(f"{lfo}.rate_hz", 5, 0.01, 80, "Hz", "Speed"),
        choice(f"{lfo}.polarity", ("bipolar", "positive", "negative"),
                "Range: -1 to 1, 0 to 1, or -1 to 0"),
        choice(f"{lfo}.trigger", ("key", "free"), "Restart with each key, or run free"),
        number(f"{lfo}.phase", 0, 0, 1, "cycles", "Where in its cycle the LFO starts"),
        switch(f"{lfo}.once", "Run one cycle from the key and stay at its end"),
        number(f"{lfo}.delay_s", 0, 0, 100, "s", "Wait before the fade"),
        number(f"{lfo}.fade_s", 0, 0, 100, "s", "Length of the fade"),
        choice(f"{lfo}.fade", ("in", "out"), "Fade in from nothing, or out to nothing"),
    ]


MODULATORS = [*_lfo("lfo1"), *_lfo("lfo2")]
# fmt: on
