"""The parameter table: each parameter's name, unit, range, default, knob curve and help.

Checking, `--set`, controllers, matrix targets, the panel and the reference page derive from it.
"""

from synth.errors import SynthError, did_you_mean
from synth.patch.checks import shown
from synth.patch.parameter import Parameter, Value

BUILT_IN_WAVES = (
    "sine", "triangle", "saw", "square", "basic", "pulse", "vowels", "choir", "organ", "bell",
    "sync", "epiano", "piano", "fold", "resonant", "reed", "brass", "bowed", "glass", "digital",
)  # fmt: skip
COMPUTED_WAVES = ("blep-saw", "blep-pulse", "string")
INTERPOLATIONS = ("clean", "vintage", "modern", "tape", "hifi", "hybrid", "dac8")
FILTER_TYPES = ("off", "lowpass", "highpass", "bandpass", "notch", "allpass", "ladder")
LFO_SHAPES = ("sine", "triangle", "saw", "ramp", "pulse", "sample-hold", "smooth-random")
SOURCES = (
    "env1", "env2", "env3", "lfo1", "lfo2", "velocity", "note", "random",
    "modwheel", "pressure", "bend", "timbre", *(f"cc{number}" for number in range(120)),
)  # fmt: skip
EFFECTS = ("chorus", "phaser", "delay", "reverb")


def _number(name: str, default: float, low: float, high: float, unit: str, help: str) -> Parameter:
    curve = {"Hz": "log", "Q": "log", "s": "time"}.get(unit, "linear")
    if curve == "time" and low > 0:
        curve = "log"
    return Parameter(name, "number", float(default), help, unit, low, high, curve=curve)


def _integer(name: str, default: int, low: int, high: int, unit: str, help: str) -> Parameter:
    return Parameter(name, "integer", default, help, unit, low, high)


def _choice(name: str, choices: tuple[str, ...], help: str) -> Parameter:
    return Parameter(name, "choice", choices[0], help, choices=choices)


def _switch(name: str, help: str) -> Parameter:
    return Parameter(name, "switch", False, help, choices=(False, True))


# fmt: off
def _oscillator(osc: str, level: float, modulator: str) -> list[Parameter]:
    return [
        Parameter(f"{osc}.wave", "wave", "saw", "A built-in wave, or a wavetable file",
                  choices=BUILT_IN_WAVES + COMPUTED_WAVES),
        _number(f"{osc}.level", level, 0, 1, "", "Level in the mix"),
        _number(f"{osc}.semitones", 0, -96, 96, "st", "Coarse tuning"),
        _number(f"{osc}.cents", 0, -100, 100, "ct", "Fine tuning"),
        _number(f"{osc}.position", 0, 0, 1, "", "Place in the wavetable, first frame to last"),
        Parameter(f"{osc}.interpolation", "pattern", "clean",
                  "How the table is read: a name, or 1-16 digits (1 truncated, 2 linear, 3 sinc)",
                  choices=INTERPOLATIONS),
        _integer(f"{osc}.unison", 1, 1, 8, "", "Detuned copies of the oscillator"),
        _number(f"{osc}.detune_cents", 12, 0, 100, "ct", "Detuning of the outer copies, each way"),
        _number(f"{osc}.spread", 0.5, 0, 1, "", "Stereo width of the copies"),
        _number(f"{osc}.width", 0.5, 0.01, 0.99, "", "Pulse width of blep-pulse"),
        _number(f"{osc}.fm", 0, 0, 32, "rad", f"Peak phase deviation caused by {modulator}"),
        _number(f"{osc}.am", 0, 0, 1, "", f"Amplitude modulation by {modulator}: 0.5 full, 1 ring"),
        _number(f"{osc}.feedback", 0.996, 0.9, 1, "", "Loop gain of the string"),
        Parameter(f"{osc}.partials", "partials", (), "Partial amplitudes that replace the wave",
                  minimum=-100, maximum=100),
        _switch(f"{osc}.lanczos", "Smooth the ripple of the partials"),
        _integer(f"{osc}.frame_size", 0, 0, 65536, "samples",
                 "Cycle length in a wavetable file; 0 finds it"),
    ]


def _envelope(env: str, lowest_level: float) -> list[Parameter]:
    return [
        _number(f"{env}.t1", 0.005, 0, 100, "s", "Attack: time to l1"),
        _number(f"{env}.l1", 100, lowest_level, 100, "%", "Level after the attack"),
        _number(f"{env}.t2", 0, 0, 100, "s", "First decay: time to l2"),
        _number(f"{env}.l2", 100, lowest_level, 100, "%", "Level after the first decay"),
        _number(f"{env}.t3", 0, 0, 100, "s", "Second decay: time to l3"),
        _number(f"{env}.l3", 100, lowest_level, 100, "%", "Held level"),
        Parameter(f"{env}.hold", "hold", "key",
                  "Wait for the key, or hold for a time and run on whatever the key does",
                  "s", 0, 100, choices=("key",), curve="time"),
        _number(f"{env}.t4", 0.05, 0, 100, "s", "Release: time to zero"),
        _number(f"{env}.curve", 0, 0, 1, "", "Stages after the attack: 0 straight, 1 exponential"),
        _number(f"{env}.attack_curve", 0, -1, 1, "", "Attack: -1 starts slowly, 1 starts fast"),
        _number(f"{env}.hold_slope_db", 0, -96, 96, "dB/s", "Fade or swell of the held level"),
    ]


def _lfo(lfo: str) -> list[Parameter]:
    return [
        _choice(f"{lfo}.shape", LFO_SHAPES, "Waveform; saw falls and ramp rises"),
        _number(f"{lfo}.rate_hz", 5, 0.01, 80, "Hz", "Speed"),
        _choice(f"{lfo}.polarity", ("bipolar", "positive", "negative"),
                "Range: -1 to 1, 0 to 1, or -1 to 0"),
        _choice(f"{lfo}.trigger", ("key", "free"), "Restart with each key, or run free"),
        _number(f"{lfo}.phase", 0, 0, 1, "cycles", "Where in its cycle the LFO starts"),
        _switch(f"{lfo}.once", "Run one cycle from the key and stay at its end"),
        _number(f"{lfo}.delay_s", 0, 0, 100, "s", "Wait before the fade"),
        _number(f"{lfo}.fade_s", 0, 0, 100, "s", "Length of the fade"),
        _choice(f"{lfo}.fade", ("in", "out"), "Fade in from nothing, or out to nothing"),
    ]


PARAMETERS: dict[str, Parameter] = {row.name: row for row in [
    *_oscillator("osc1", 1, "osc2"),
    *_oscillator("osc2", 0, "osc3"),
    *_oscillator("osc3", 0, "the noise"),
    _number("noise.level", 0, 0, 1, "", "Level in the mix"),
    _choice("noise.type", ("white", "held"), "A new value every sample, or at rate_hz"),
    _number("noise.rate_hz", 1000, 1, 20000, "Hz", "New values a second of held noise"),
    _choice("filter.type", FILTER_TYPES, "A 12 dB an octave biquad, or the 24 dB ladder"),
    _number("filter.cutoff_hz", 20000, 20, 20000, "Hz", "Cutoff or centre frequency"),
    _number("filter.q", 0.707, 0.5, 20, "Q", "Resonance of the biquad"),
    _number("filter.resonance", 0, 0, 4, "", "Feedback of the ladder, which sings at 4"),
    _switch("analogue.enabled", "Drift, bias, saturation and crush after the filter"),
    _number("analogue.bias", 0, 0, 100, "%", "Asymmetry, for even harmonics"),
    _number("analogue.drive", 2, 1, 20, "", "Gain into the saturation; 2 and below is unity"),
    _number("analogue.drift", 0, 0, 100, "%", "Random gain changes, sample by sample"),
    _number("analogue.crush", 1, 1, 2048, "steps", "Quantising step, out of 32768"),
    *_envelope("env1", 0),
    *_envelope("env2", -100),
    *_envelope("env3", -100),
    *_lfo("lfo1"),
    *_lfo("lfo2"),
    _choice("voice.mode", ("poly", "mono", "legato"),
            "Many voices; one that restarts with each key; one that does not while keys overlap"),
    _number("voice.glide_s", 0, 0, 10, "s", "Time to slide from the last key"),
    _number("voice.bend_range", 2, 0, 96, "st", "Reach of the pitch wheel"),
    _number("voice.semitones", 0, -96, 96, "st", "Tuning of all the oscillators"),
    _number("amp.gain_db", -12, -96, 24, "dB", "Level of the voice"),
    _number("amp.pan", 0, -1, 1, "", "Place from left to right"),
    _number("chorus.mix", 0, 0, 1, "", "Share of the delayed signal; deepest at 0.5"),
    _number("chorus.rate_hz", 0.6, 0.01, 10, "Hz", "Speed of the sweep"),
    _number("chorus.delay_ms", 12, 0.3, 30, "ms", "Shortest delay; under 3 makes a flanger"),
    _number("chorus.depth_ms", 4, 0, 15, "ms", "Delay that the sweep adds"),
    _number("chorus.feedback", 0, -0.95, 0.95, "", "Feedback, for a flanger's ring"),
    _number("phaser.mix", 0, 0, 1, "", "Share of the shifted signal; deepest at 0.5"),
    _number("phaser.rate_hz", 0.4, 0.01, 10, "Hz", "Speed of the sweep"),
    _number("phaser.center_hz", 800, 100, 8000, "Hz", "Centre of the sweep"),
    _number("phaser.depth", 1.5, 0, 3, "oct", "Reach of the sweep, each way"),
    _number("phaser.feedback", 0.3, -0.9, 0.9, "", "Feedback, for sharper peaks"),
    _number("delay.mix", 0, 0, 1, "", "Send to the delay; the dry sound stays"),
    _number("delay.time_s", 0.375, 0.001, 2, "s", "Time between echoes"),
    _number("delay.feedback", 0.35, 0, 0.98, "", "Level of each echo against the last"),
    _number("delay.damping_hz", 5000, 200, 20000, "Hz", "Lowpass in the feedback"),
    _choice("delay.mode", ("stereo", "ping-pong"), "Echoes keep their side, or alternate"),
    _number("reverb.mix", 0, 0, 1, "", "Send to the reverb; the dry sound stays"),
    _number("reverb.decay_s", 2, 0.3, 30, "s", "Time to fall by 60 dB"),
    _number("reverb.damping", 0.4, 0, 1, "", "How much sooner the treble dies"),
]}
# fmt: on

DEFAULTS: dict[str, Value] = {name: row.default for name, row in PARAMETERS.items()}
TARGETS = tuple(
    name
    for name, row in PARAMETERS.items()
    if row.kind in ("number", "hold") and name.partition(".")[0] not in EFFECTS
)
SECTIONS = tuple(dict.fromkeys(name.partition(".")[0] for name in PARAMETERS))

_ADSR_STAGES = {"attack": ("t1",), "decay": ("t2",), "sustain": ("l2", "l3"), "release": ("t4",)}
_SPELLINGS = {name: (row,) for name, row in PARAMETERS.items()} | {
    f"{env}.{word}": tuple(PARAMETERS[f"{env}.{stage}"] for stage in stages)
    for env in ("env1", "env2", "env3")
    for word, stages in _ADSR_STAGES.items()
}


def find_parameters(key: object) -> tuple[Parameter, ...]:
    """What `key` stands for, in any letter case: one parameter, or two for a `sustain`."""
    if not isinstance(key, str):
        raise SynthError(f'a parameter has a name such as "filter.q", not {shown(key)}')
    name = key.strip().lower()
    if name in _SPELLINGS:
        return _SPELLINGS[name]
    raise SynthError(f"there is no parameter {shown(key)}{_hint(name)}")


def find_parameter(key: object) -> Parameter:
    """The one parameter that `key` names, in any letter case."""
    first, *others = find_parameters(key)
    if others:
        raise SynthError(f"{key} stands for both {first.name} and {others[0].name}; name one")
    return first


def _hint(name: str) -> str:
    section, _, word = name.partition(".")
    if section not in SECTIONS:
        return did_you_mean(name, _SPELLINGS)
    # Within a section the shared prefix would make every key look close.
    words = [key.partition(".")[2] for key in _SPELLINGS if key.startswith(f"{section}.")]
    close = did_you_mean(word, words).replace('"', f'"{section}.', 1)
    return close or f"; {section} has {', '.join(words)}"
