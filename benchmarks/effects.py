"""What the effects cost, how clean the distortion and the limiter are, and how the rates agree."""

import numpy as np

from benchmarks import voices, work
from tests.dsp import test_any_rate as any_rate
from tests.dsp import test_distortion as distortion
from tests.dsp import test_master as master
from tests.measure import hz, inharmonic_db, patch

_BANDS = {"eq.low_db": 3, "eq.mid_db": 3, "eq.high_db": 3}
_REVERB = {"reverb.mix": 0.5}
_COSTS = {
    "Distortion": patch({"distortion.mix": 1}),
    "Body, of 96 resonances": patch({"body.type": "violin"}),
    "Strings in sympathy": patch({"body.sympathy": 1}),
    "Rotary speaker": patch({"rotary.mix": 1}),
    "EQ, three bands": patch(_BANDS),
    "Compressor": patch({"compressor.ratio": 4, "compressor.threshold_db": -40}),
    **{name.capitalize(): patch({f"{name}.mix": 0.5}) for name in ("chorus", "phaser", "delay")},
    "Reverb": patch(_REVERB),
    "... with pre-delay and low cut": patch(
        _REVERB | {"reverb.predelay_s": 0.03, "reverb.low_cut_hz": 200}
    ),
    "A free LFO routed to an effect": patch({"lfo1.trigger": "free"}, [("lfo1", "eq.mid_hz", 1)]),
}


def _costs() -> work.Rows:
    def cost(instrument) -> str:
        """Over a dry note. The two take turns, since the machine's speed drifts."""
        pair = instrument, voices.holding(patch(), 1)
        rounds = [[voices.ns_per_frame(each, 128, 1) for each in pair] for _ in range(9)]
        wet, dry = np.min(rounds, axis=0)
        return f"{wet - dry:.0f} ns a sample"

    for name, sound in _COSTS.items():
        yield name, cost(voices.holding(sound, 1)), ""
    loud = voices.holding(patch(), 1)
    loud.set("amp.gain_db", 12)
    loud.render(work.RATE // 10)
    yield "Limiter, while it limits", cost(loud), ""


def _aliasing() -> work.Rows:
    for curve in distortion.CURVES:
        values = {"distortion.type": curve, "distortion.drive_db": 30}
        level_db = inharmonic_db(distortion.distorted(84, values), hz(84))
        target = "under -60 dB" if curve == "soft" else ""
        yield f"Aliasing of a C6 sine through `{curve}` at 30 dB", f"{level_db:.0f} dB", target


def _crackle() -> work.Rows:
    chords = [master.loud_chord(*chord) for chord in master.CHORDS]
    for name, skip_s in [("Limiter's crackle on three loud chords", 0.05), ("... at the start", 0)]:
        levels = ", ".join(f"{master.crackle_dbfs(chord, skip_s):.0f}" for chord in chords)
        yield name, f"{levels} dBFS", ""


def _agreement() -> work.Rows:
    gaps_db = {}
    for name, values in any_rate.EFFECTS.items():
        gains_db = np.array([any_rate.gain_db(values, rate) for rate in (48000, *any_rate.RATES)])
        gaps_db[name] = np.abs(gains_db - gains_db[0]).max()
    worst = max(gaps_db, key=gaps_db.get)
    result = f"{gaps_db[worst]:.1f} dB, in the {worst}"
    yield "Worst octave band from 44.1 to 192 kHz, against 48", result, "under 1 dB"


def rows() -> work.Rows:
    yield from _costs()
    yield from _aliasing()
    yield from _crackle()
    yield from _agreement()
