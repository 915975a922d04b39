"""What each source, filter and stage costs: 256 notes of a plain saw with one change."""

from benchmarks import voices, work
from tests.measure import patch

COUNT = 256
CHANGES = {
    "Plain saw, with its envelope and pan": {},
    "Table of many frames": {"osc1.wave": "vowels", "osc1.position": 0.4},
    "blep-saw": {"osc1.wave": "blep-saw"},
    "blep-pulse": {"osc1.wave": "blep-pulse"},
    "pwm": {"osc1.wave": "pwm"},
    "string": {"osc1.wave": "string", "osc1.feedback": 1},
    "Noise": {"osc1.level": 0, "noise.level": 1},
    **{mode: {"osc1.interpolation": mode} for mode in ("vintage", "modern", "hifi", "dac8")},
    "Two oscillators": {"osc2.level": 1},
    "Two, with FM": {"osc1.fm": 2},
    "Hard sync": {"osc1.sync": 7},
    "Unison of 8": {"osc1.unison": 8},
    "Saw and biquad": {"filter.type": "lowpass"},
    "Saw and ladder": {"filter.type": "ladder"},
    "Saw and two biquads": {"filter.type": "lowpass", "filter2.type": "highpass"},
    "Saw and saturation": {"analogue.enabled": True},
    "Saw and all four analogue stages": {
        "analogue.enabled": True, "analogue.bias": 30, "analogue.drift": 30, "analogue.crush": 2,
    },
}  # fmt: skip


def _cost(sound, count: int = COUNT, seconds: float = 1.0) -> float:
    return voices.ns_per_frame(voices.holding(sound, count), 128, seconds) / count


def rows() -> work.Rows:
    for name, values in CHANGES.items():
        sounds = (patch(values | {"voice.oversampling": each}) for each in ("off", "2x"))
        off, doubled = (_cost(sound, seconds=0.5) for sound in sounds)
        yield name, f"{off:.2f} ns a voice-sample; {doubled:.2f} at 2x", ""
    tremolo = patch({"lfo1.rate_hz": 20}, [("lfo1", "amp.gain_db", 6)])
    yield "Saw, modulated in eighths of a frame", f"{_cost(tremolo):.2f} ns a voice-sample", ""

    # Low enough for the filter's state to sink into denormal numbers, were they not flushed.
    dying = voices.holding(voices.reference({"env1.t4": 100, "env1.curve": 1}), COUNT)
    loud = voices.ns_per_frame(dying, 128, 1.0)
    for index, key in enumerate(work.keys(COUNT)):
        dying.note_off(key, index // 64)
    dying.set("osc1.level", 1e-30)
    dying.render(work.RATE)
    faint = voices.ns_per_frame(dying, 128, 1.0, is_audible=False)
    yield "A dying note against a loud one", f"{faint / loud:.2f}x", "about 1x"
