"""What each source, filter and stage costs: 256 notes of a plain saw with one change."""

from benchmarks import voices, work
from tests.measure import patch

COUNT = 256
CHANGES = {
    "Plain saw, with its envelope and pan": {},
    "Table of many frames": {"osc1.wave": "vowels", "osc1.position": 0.4},
    "blep-saw": {"osc1.wave": "blep-saw"},
    "blep-pulse": {"osc1.wave": "blep-pulse"},
    "string": {"osc1.wave": "string", "osc1.feedback": 1},
    "Noise": {"osc1.level": 0, "noise.level": 1},
    **{mode: {"osc1.interpolation": mode} for mode in ("vintage", "modern", "hifi", "dac8")},
    "Two oscillators": {"osc2.level": 1},
    "Two, with FM": {"osc1.fm": 2},
    "Unison of 8": {"osc1.unison": 8},
    "Saw and biquad": {"filter.type": "lowpass"},
    "Saw and ladder": {"filter.type": "ladder"},
    "Saw and saturation": {"analogue.enabled": True},
    "Saw and all four analogue stages": {
        "analogue.enabled": True, "analogue.bias": 30, "analogue.drift": 30, "analogue.crush": 2,
    },
}  # fmt: skip
EFFECTS = ("chorus", "phaser", "delay", "reverb")


def _cost(sound, count: int = COUNT, seconds: float = 1.0) -> float:
    return voices.ns_per_frame(voices.holding(sound, count), 128, seconds) / count


def rows() -> work.Rows:
    for name, values in CHANGES.items():
        yield name, f"{_cost(patch(values)):.2f} ns a voice-sample", ""
    dry = _cost(patch(), 1, 5)
    for effect in EFFECTS:
        wet = _cost(patch({f"{effect}.mix": 0.5}), 1, 5)
        yield effect.capitalize(), f"{wet - dry:.1f} ns a sample", ""

    # Low enough for the filter's state to sink into denormal numbers, were they not flushed.
    dying = voices.holding(voices.reference({"env1.t4": 100, "env1.curve": 1}), COUNT)
    loud = voices.ns_per_frame(dying, 128, 1.0)
    for index, key in enumerate(work.keys(COUNT)):
        dying.note_off(key, index // 64)
    dying.set("osc1.level", 1e-30)
    dying.render(work.RATE)
    faint = voices.ns_per_frame(dying, 128, 1.0, is_audible=False)
    yield "A dying note against a loud one", f"{faint / loud:.2f}x", "about 1x"
