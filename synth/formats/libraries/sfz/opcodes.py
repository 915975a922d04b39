"""SFZ's opcodes: their spellings, their values, and what each stands for in a region."""

import functools
import math
import re
from typing import NamedTuple

from synth.formats.libraries import sources

_NUMBER = re.compile(r"[-+]?(?:\d{1,20}\.?\d{0,20}|\.\d{1,20})(?:e[-+]?\d{1,2})?", re.IGNORECASE)
_NOTE = re.compile(r"([a-g])([#♯b♭]?)(-?\d)", re.IGNORECASE)
_SEMITONES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_LARGEST = 2.0**31
# A decay or a release falls by a factor of e to the 9 in its time. A region's times are for 96 dB.
FALL_SCALE = 96 / (20 * math.log10(math.e) * 9)

_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"^(loop|off|bend|rt|fil)(mode|start|end|by|up|down|step|decay|type)$", r"\1_\2"),
        (r"^(cutoff|resonance|fil)1(?!\d)", r"\1"),
        (r"^gain(?=$|_)", "volume"),
        (r"^pitch(?=$|_(on|curve|step|smooth)?cc|_random)", "tune"),
        (r"^polyphony_group$", "group"),
        (r"^start_(lo|hi)", r"on_\1"),
        (r"^amp_random$", "volume_random"),
        (r"^fil(2?)_random$", r"cutoff\1_random"),
        (
            r"(?<!_on)(?<!_curve)(?<!_step)(?<!_smooth)(?<!lo)(?<!hi)(?<!hd)(?<!_)_?cc(?=\d+$)",
            "_oncc",
        ),
        (r"^(set|label)_oncc", r"\1_cc"),
        (r"^(lo|hi)chanaft$", r"\1cc129"),
        (r"^(lo|hi)polyaft$", r"\1cc130"),
        (r"_?chanaft$", "_oncc129"),
        (r"_?polyaft$", "_oncc130"),
        (r"_vel2(\w+)$", r"_\1_veltrack"),
        (r"^pitch_veltrack", "tune_veltrack"),
        (r"^fil(2?)_(vel|key)(track|center)", r"cutoff\1_\2\3"),
        (r"^amp_key(track|center)", r"volume_key\1"),
        (r"(?<=cc)0+(?=\d)", ""),
    ]
]
# These change nothing that is heard, or ask for what is always done.
WITHOUT_SOUND = re.compile(
    r"label_.*|.*_label|hint_.*|.*_smoothcc\d+|.*_dynamic|bend_smooth|sample_quality|image|md5"
    r"|sw_lokey|sw_hikey|output"
)
KEY_OPCODES = re.compile(
    r"(.*_)?(lokey|hikey|keycenter)|key|sw_(l?o?last|hilast|default|down|up|previous)"
)


class Opcode(NamedTuple):
    """One that sets a value of the region, and that controllers, keys and velocity can move."""

    target: str
    scale: float = 1.0
    moved_target: str = ""  # if that is another
    effect: int = sources.ADDS


def _envelope(name: str, envelope: str) -> dict[str, Opcode]:
    return {
        **{
            f"{name}_{stage}": Opcode(f"{envelope}.{stage}_s")
            for stage in ("delay", "attack", "hold")
        },
        **{
            f"{name}_{stage}": Opcode(f"{envelope}.{stage}_s", FALL_SCALE)
            for stage in ("decay", "release")
        },
        **{
            f"{name}_{level}": Opcode(f"{envelope}.{level}", 0.01) for level in ("start", "sustain")
        },
    }


def _lfo(name: str, lfo: str, depth: str) -> dict[str, Opcode]:
    fields = {"delay": "delay_s", "fade": "fade_s", "freq": "rate_hz", "depth": depth}
    return {f"{name}_{word}": Opcode(f"{lfo}.{field}") for word, field in fields.items()}


def _filter(number: str, section: str) -> dict[str, Opcode]:
    return {
        f"cutoff{number}": Opcode(f"{section}.hz", moved_target=f"{section}.cents"),
        f"resonance{number}": Opcode(f"{section}.resonance_db"),
        f"fil{number}_gain": Opcode(f"{section}.gain_db"),
    }


BAND_HZ = {1: 50, 2: 500, 3: 5000}  # The bands of the EQ follow the two filters.
OPCODES = {
    "offset": Opcode("start"),
    "end": Opcode("end"),
    "loop_start": Opcode("loop_start"),
    "loop_end": Opcode("loop_end"),
    "loop_crossfade": Opcode("loop_crossfade_s"),
    "delay": Opcode("delay_s"),
    "tune": Opcode("tune_cents"),
    "pitch_keytrack": Opcode("key_cents"),
    "volume": Opcode("volume_db"),
    "amplitude": Opcode("amplitude", 0.01, effect=sources.MULTIPLIES),
    "amp_veltrack": Opcode("velocity_tracking", 0.01),
    "pan": Opcode("pan", 0.01),
    "width": Opcode("width", 0.01),
    "position": Opcode("position", 0.01),
    **_envelope("ampeg", "env1"),
    **_envelope("fileg", "env2"),
    **_envelope("pitcheg", "env3"),
    "fileg_depth": Opcode("env2.cutoff_cents"),
    "pitcheg_depth": Opcode("env3.pitch_cents"),
    **_lfo("amplfo", "lfo1", "volume_db"),
    **_lfo("pitchlfo", "lfo2", "pitch_cents"),
    **_lfo("fillfo", "lfo3", "cutoff_cents"),
    **_filter("", "filter1"),
    **_filter("2", "filter2"),
    **{
        f"eq{band}_{word}": Opcode(f"filter{band + 2}.{field}")
        for band in BAND_HZ
        for word, field in [("freq", "hz"), ("bw", "octaves"), ("gain", "gain_db")]
    },
}
FILTER_TYPES = {
    "lpf_1p": "lowpass1", "lpf_2p": "lowpass", "lpf_4p": "lowpass4", "lpf_6p": "lowpass6",
    "hpf_1p": "highpass1", "hpf_2p": "highpass", "hpf_4p": "highpass4", "hpf_6p": "highpass6",
    "bpf_1p": "bandpass1", "bpf_2p": "bandpass", "brf_1p": "notch", "brf_2p": "notch",
    "lpf_2p_sv": "lowpass", "hpf_2p_sv": "highpass", "bpf_2p_sv": "resonator", "brf_2p_sv": "notch",
    "apf_1p": "allpass1", "pkf_2p": "peak", "peq": "peak", "lsh": "low-shelf", "hsh": "high-shelf",
}  # fmt: skip
BAND_TYPES = {"peak": "peak", "lshelf": "low-shelf", "hshelf": "high-shelf"}


@functools.lru_cache(4096)
def usual_spelling(opcode: str) -> str:
    opcode = opcode[:100]
    for pattern, replacement in _SPELLINGS:
        opcode = pattern.sub(replacement, opcode)
    return opcode


@functools.lru_cache(1 << 14)
def number_in(text: str) -> float | None:
    """Whatever follows the number is ignored, as other players do."""
    match = _NUMBER.match(text)
    return min(max(float(match[0]), -_LARGEST), _LARGEST) if match else None


def key_in(text: str) -> int | None:
    """A number, or a name such as c#4, where c4 is 60."""
    if note := _NOTE.match(text):
        sharpness = {"": 0, "#": 1, "♯": 1}.get(note[2], -1)
        return 12 * (int(note[3]) + 1) + _SEMITONES[note[1].lower()] + sharpness
    number = number_in(text)
    return None if number is None else int(number)
