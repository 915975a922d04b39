"""The rows of the voice: its sources, filter, analogue stage, envelopes and amplifier."""

from synth.patch.parameter import Parameter, Value
from synth.patch.table.rows import choice, integer, number, switch

BUILT_IN_WAVES = (
    "sine", "triangle", "saw", "square", "basic", "pulse", "vowels", "choir", "organ", "bell",
    "sync", "epiano", "piano", "fold", "resonant", "reed", "brass", "bowed", "glass", "digital",
)  # fmt: skip
COMPUTED_WAVES = ("blep-saw", "blep-pulse", "string", "pwm")
INTERPOLATIONS = ("clean", "vintage", "modern", "tape", "hifi", "hybrid", "dac8")
FILTER_TYPES = ("off", "lowpass", "highpass", "bandpass", "notch", "allpass", "ladder")
OSCILLATOR_NAMES = ("osc1", "osc2", "osc3")
# At its resting value each of these switches a pass off, unless something can move it.
VOICE_AT_REST: dict[str, Value] = {
    **{
        f"{osc}.{name}": 0
        for osc in OSCILLATOR_NAMES
        for name in ("level", "fm", "am", "spread", "sync", "ensemble_cents")
    },
    **{f"env{number}.hold": "key" for number in (1, 2, 3)},
    "env1.curve": 0, "env1.attack_curve": 0,
    "noise.level": 0, "analogue.bias": 0, "analogue.drift": 0, "analogue.crush": 1,
}  # fmt: skip


# fmt: off
def _oscillator(osc: str, level: float, modulator: str) -> list[Parameter]:
    return [
        Parameter(f"{osc}.wave", "wave", "saw", "A built-in wave, or a wavetable file",
                  choices=BUILT_IN_WAVES + COMPUTED_WAVES),
        number(f"{osc}.level", level, 0, 1, "", "Level in the mix"),
        number(f"{osc}.semitones", 0, -96, 96, "st", "Coarse tuning"),
        number(f"{osc}.cents", 0, -100, 100, "ct", "Fine tuning"),
        number(f"{osc}.position", 0, 0, 1, "", "Place in the wavetable, first frame to last"),
        Parameter(f"{osc}.interpolation", "pattern", "clean",
                  "How the table is read: a name, or 1-16 digits (1 truncated, 2 linear, 3 sinc)",
                  choices=INTERPOLATIONS),
        integer(f"{osc}.unison", 1, 1, 8, "", "Detuned copies of the oscillator"),
        number(f"{osc}.detune_cents", 12, 0, 100, "ct", "Detuning of the outer copies, each way"),
        number(f"{osc}.spread", 0.5, 0, 1, "", "Stereo width of the copies"),
        number(f"{osc}.ensemble_cents", 0, 0, 100, "ct",
               "Gives each unison copy a vibrato of its own, this deep, and lets it wander"),
        number(f"{osc}.width", 0.5, 0.01, 0.99, "", "Pulse width of pwm and blep-pulse"),
        number(f"{osc}.sync", 0, 0, 48, "st",
               "Hard sync: the wave runs this much faster, and restarts at the note's pitch"),
        number(f"{osc}.phase", 0, 0, 1, "cycles", "Where in its cycle a note starts"),
        number(f"{osc}.random_phase", 0, 0, 1, "cycles",
               "The most that chance adds to the phase, for each note and copy"),
        number(f"{osc}.fm", 0, 0, 32, "rad", f"Peak phase deviation caused by {modulator}"),
        number(f"{osc}.am", 0, 0, 1, "", f"Amplitude modulation by {modulator}: 0.5 full, 1 ring"),
        number(f"{osc}.feedback", 0.996, 0.9, 1, "", "Loop gain of the string"),
        Parameter(f"{osc}.partials", "partials", (), "Partial amplitudes that replace the wave",
                  minimum=-100, maximum=100),
        switch(f"{osc}.lanczos", "Smooth the ripple of the partials"),
        integer(f"{osc}.frame_size", 0, 0, 65536, "samples",
                 "Cycle length in a wavetable file; 0 finds it"),
    ]


def _filter(name: str) -> list[Parameter]:
    return [
        choice(f"{name}.type", FILTER_TYPES, "A 12 dB an octave biquad, or the 24 dB ladder"),
        number(f"{name}.cutoff_hz", 20000, 20, 20000, "Hz", "Cutoff or centre frequency"),
        number(f"{name}.q", 0.707, 0.5, 20, "Q", "Resonance of the biquad"),
        number(f"{name}.resonance", 0, 0, 4, "", "Feedback of the ladder, which sings at 4"),
    ]


def _envelope(env: str, lowest_level: float) -> list[Parameter]:
    return [
        number(f"{env}.t1", 0.005, 0, 100, "s", "Attack: time to l1"),
        number(f"{env}.l1", 100, lowest_level, 100, "%", "Level after the attack"),
        number(f"{env}.t2", 0, 0, 100, "s", "First decay: time to l2"),
        number(f"{env}.l2", 100, lowest_level, 100, "%", "Level after the first decay"),
        number(f"{env}.t3", 0, 0, 100, "s", "Second decay: time to l3"),
        number(f"{env}.l3", 100, lowest_level, 100, "%", "Held level"),
        Parameter(f"{env}.hold", "hold", "key",
                  "Wait for the key, or hold for a time and run on whatever the key does",
                  "s", 0, 100, choices=("key",), curve="time"),
        number(f"{env}.t4", 0.05, 0, 100, "s", "Release: time to zero"),
        number(f"{env}.curve", 0, 0, 1, "", "Stages after the attack: 0 straight, 1 exponential"),
        number(f"{env}.attack_curve", 0, -1, 1, "", "Attack: -1 starts slowly, 1 starts fast"),
        number(f"{env}.hold_slope_db", 0, -96, 96, "dB/s", "Fade or swell of the held level"),
    ]


VOICE_PATH = [
    *_oscillator("osc1", 1, "osc2"),
    *_oscillator("osc2", 0, "osc3"),
    *_oscillator("osc3", 0, "the noise"),
    number("noise.level", 0, 0, 1, "", "Level in the mix"),
    choice("noise.type", ("white", "held"), "A new value every sample, or at rate_hz"),
    number("noise.rate_hz", 1000, 1, 20000, "Hz", "New values a second of held noise"),
    *_filter("filter"),
    *_filter("filter2"),
    choice("filter2.routing", ("serial", "parallel"),
           "After the first filter, or beside it with the two added"),
    switch("analogue.enabled", "Drift, bias, saturation and crush after the filters"),
    number("analogue.bias", 0, 0, 100, "%", "Asymmetry, for even harmonics"),
    number("analogue.drive", 2, 1, 20, "", "Gain into the saturation; 2 and below is unity"),
    number("analogue.drift", 0, 0, 100, "%", "Random gain changes, sample by sample"),
    number("analogue.crush", 1, 1, 2048, "steps", "Quantising step, out of 32768"),
    *_envelope("env1", 0),
    *_envelope("env2", -100),
    *_envelope("env3", -100),
]
VOICE_CONTROL = [
    choice("voice.mode", ("poly", "mono", "legato"),
            "Many voices; one that restarts with each key; one that does not while keys overlap"),
    number("voice.glide_s", 0, 0, 10, "s", "Time to slide from the last key"),
    number("voice.bend_range", 2, 0, 96, "st", "Reach of the pitch wheel"),
    number("voice.semitones", 0, -96, 96, "st", "Tuning of all the oscillators"),
    integer("voice.stretch_cents", 0, 0, 100, "ct",
            "How sharp C8 is and how flat A0, as on a piano. Another tuning turns it off."),
    choice("voice.oversampling", ("auto", "off", "2x", "4x"),
           "Runs the voice faster, so that drive, the ladder, FM and sync alias less"),
    number("amp.gain_db", -12, -96, 24, "dB", "Level of the voice"),
    number("amp.pan", 0, -1, 1, "", "Place from left to right"),
]
# fmt: on
