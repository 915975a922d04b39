"""Recipes for the built-in waves.

A recipe gives spectra: a row a frame, a column a harmonic from the first up. An entry is the
amplitude of a sine, and its angle, if it is complex, the sine's phase. Levels are evened later.

Crossfading between frames cancels whatever is out of phase. So most recipes design magnitudes
only, and `_phased` gives each harmonic one phase for the whole table.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Spectra = NDArray[Any]

FRAME_SAMPLES = 2048


def _harmonics(count: int) -> Spectra:
    return np.arange(1.0, count + 1)


def _sweep(first: float, last: float, frames: int) -> Spectra:
    """A column that runs from `first` to `last` in equal ratios."""
    return np.geomspace(first, last, frames)[:, None]


def _lowpass(n: Spectra, corner: Spectra | float, poles: Spectra | float) -> Spectra:
    gain: Spectra = 1 / np.sqrt(1 + (n / corner) ** (2 * poles))
    return gain


def _bump(n: Spectra, centre: Spectra | float, octaves: float) -> Spectra:
    gain: Spectra = np.exp(-((np.log2(n / centre) / octaves) ** 2))
    return gain


def _phased(magnitudes: Spectra) -> Spectra:
    """Schroeder's phases, which spread the energy over the cycle and so keep the peak low."""
    power = magnitudes**2
    share = (power / power.sum(axis=1, keepdims=True)).mean(axis=0)
    delay_cycles = np.cumsum(share) - share
    spectra: Spectra = np.abs(magnitudes) * np.exp(-2j * np.pi * np.cumsum(delay_cycles))
    return spectra


def _analyse(shape: Callable[[Spectra], Spectra], count: int) -> Spectra:
    """The first harmonics of frames drawn as a function of the phase, from 0 to 1."""
    samples = 2 * FRAME_SAMPLES
    bins = np.fft.rfft(shape(np.arange(samples) / samples))
    return bins[:, 1 : count + 1] * (2j / samples)


def _sparse(harmonics: Sequence[int], amplitudes: Spectra) -> Spectra:
    spectra = np.zeros((len(amplitudes), max(harmonics)))
    spectra[:, np.array(harmonics) - 1] = amplitudes
    return spectra


def _sine(count: int) -> Spectra:
    return np.where(_harmonics(count) == 1, 1.0, 0.0)


def _triangle(count: int) -> Spectra:
    n = _harmonics(count)
    spectra: Spectra = np.select([n % 4 == 1, n % 4 == 3], [1, -1]) * 8 / (np.pi * n) ** 2
    return spectra


def _saw(count: int) -> Spectra:
    n = _harmonics(count)
    return np.where(n % 2, 2, -2) / (np.pi * n)


def _square(count: int) -> Spectra:
    n = _harmonics(count)
    return np.where(n % 2, 4, 0) / (np.pi * n)


def _basic() -> Spectra:
    return np.array([shape(400) for shape in (_sine, _triangle, _saw, _square)])


def _pulse() -> Spectra:
    """From a square to a thin pulse. It narrows about its centre, which holds the phases."""
    n = _harmonics(400)
    width = _sweep(0.5, 0.09, 16)
    spectra: Spectra = (
        np.sin(np.pi * n * width) / n * np.exp(-0.5j * np.pi * (n - 1)) * _lowpass(n, 250, 1)
    )
    return spectra


# The first three resonances of a man's a, e, i, o and u.
_FORMANTS_HZ = np.array(
    [(730, 1130, 2550), (460, 1900, 2550), (280, 2250, 2950), (460, 800, 2600), (310, 720, 2350)]
)


def _voice(formants_hz: Spectra, pitch_hz: float, bandwidth_hz: float) -> Spectra:
    """A glottal pulse through resonances in series. The vowels are true at `pitch_hz`."""
    n = _harmonics(int(7000 / pitch_hz))
    hz = n * pitch_hz
    magnitudes = (1 + (hz / 2200) ** 2) / n**0.8  # The lift stands in for higher resonances.
    for index, centre in enumerate([*formants_hz.T[:, :, None], 3400.0, 4300.0]):
        width = bandwidth_hz * (1 + 0.4 * index)
        magnitudes = magnitudes * centre**2 / np.hypot(centre**2 - hz**2, width * hz)
    return _phased(magnitudes)


def _with_midpoints(rows: Spectra) -> Spectra:
    """Halfway rows make a resonance glide where a crossfade alone would swap it."""
    doubled = np.repeat(rows, 2, axis=0)
    between: Spectra = np.sqrt(doubled[:-1] * doubled[1:])
    return between


def _vowels() -> Spectra:
    return _voice(_with_midpoints(_FORMANTS_HZ), 130.8, 90)


def _choir() -> Spectra:
    """Oo, oh, ah, eh around middle C, with the broad resonances of many throats."""
    return _voice(_with_midpoints(1.08 * _FORMANTS_HZ[[4, 3, 0, 1]]), 261.6, 220)


def _organ() -> Spectra:
    """Drawbar registrations, flutes to full organ. The 16-foot bar is the fundamental."""
    registrations = (
        "806000000", "838000000", "888000000", "888600000",
        "888800006", "868606068", "888767678", "888888888",
    )  # fmt: skip
    bars = np.array([[int(digit) for digit in digits] for digits in registrations])
    amplitudes = np.where(bars, 10 ** (-3 * (8 - bars) / 20), 0)
    return _phased(_sparse((1, 3, 2, 4, 6, 8, 10, 12, 16), amplitudes))


def _bell() -> Spectra:
    """From the hum to the strike. Widely spaced primes are heard as a clang, not as a tone."""
    modes = np.array([1, 2, 3, 5, 7, 11, 17, 23, 31, 43])
    weights = np.array([1, 0.55, 0.3, 0.8, 0.65, 0.6, 0.45, 0.35, 0.22, 0.12])
    return _phased(_sparse(modes.tolist(), weights * np.exp(-(modes - 1) / _sweep(1.5, 60, 8))))


def _glass() -> Spectra:
    """A pure tone under a shimmer that climbs through a few thin partials."""
    modes = np.array([1, 3, 4, 6, 9, 13, 19, 26, 35, 48])
    shimmer = 0.55 * _bump(modes, _sweep(3.5, 32, 10), 0.8)
    return _phased(_sparse(modes.tolist(), shimmer + (modes == 1)))


def _sync() -> Spectra:
    """A saw restarted every cycle, as its own pitch rises by two and a half octaves."""
    ratio = _sweep(1.1, 6.6, 16)
    spectra = _analyse(lambda phase: phase * ratio % 1, 400)
    return _phased(np.abs(spectra) + 0.2 * np.abs(_saw(400)))  # A little of the master.


def _epiano() -> Spectra:
    """A tine swinging past an off-centre pickup, which barks as the swing grows."""
    swing = np.linspace(0.12, 2.2, 10)[:, None]
    flux = _analyse(lambda phase: 1 / (1 + (swing * np.sin(2 * np.pi * phase) - 0.55) ** 2), 40)
    n = _harmonics(40)
    body = np.abs(flux) * n**0.6  # The coil gives the flux's rate of change, less some treble.
    ping = 0.07 * swing * _bump(n, 14, 0.08)
    return _phased(body / body.max(axis=1, keepdims=True) + ping + 0.4 * (n == 1))


def _piano() -> Spectra:
    """A string struck an eighth of the way along, by an ever harder hammer."""
    n = _harmonics(96)
    strike = 0.08 + np.abs(np.sin(np.pi * n / 8.3))
    soundboard = 1 + 0.25 * np.cos(2.4 * (n - 1))
    return _phased(strike * soundboard / n**1.25 * _lowpass(n, _sweep(1.6, 22, 10), 2))


def _brass() -> Spectra:
    """Blowing harder moves the strongest partials up, and steepens the wave into a blare."""
    n = _harmonics(160)
    return _phased(n**0.3 * _lowpass(n, _sweep(1.2, 5, 12), _sweep(3.5, 1.9, 12)))


def _reed() -> Spectra:
    """From a hollow clarinet, nearly all odd harmonics, to a nasal double reed."""
    n = _harmonics(64)
    evens = np.where(n % 2, 1, np.minimum(1, _sweep(0.03, 0.8, 10) * np.sqrt(n / 2)))
    nose = 1 + _sweep(0.2, 4, 10) * (_bump(n, 4.5, 0.5) + 0.8 * _bump(n, 11, 0.35))
    return _phased(evens * nose / n * _lowpass(n, _sweep(3.5, 16, 10), 2.5))


def _bowed() -> Spectra:
    """A saw through a wooden body, as the bow moves from the fingerboard to the bridge."""
    n = _harmonics(128)
    body = 1 + 0.7 * _bump(n, 2, 0.3) - 0.55 * _bump(n, 5.5, 0.3) + 1.8 * _bump(n, 10, 0.55)
    ripple = 1 + 0.3 * np.sin(1.3 * n**1.4)
    return _phased(body * ripple / n * _lowpass(n, _sweep(3, 32, 10), 1.8))


def _fold() -> Spectra:
    """A sine folded back on itself. Some stays unfolded, so the fundamental never vanishes."""
    gain = np.linspace(0.5, 11, 16)[:, None]

    def shape(phase: Spectra) -> Spectra:
        sine = np.sin(2 * np.pi * phase)
        wave: Spectra = np.sin(gain * sine + 0.04 * gain) + 0.75 * sine
        return wave

    return _analyse(shape, 32)


def _resonant() -> Spectra:
    """A saw through a ringing two-pole lowpass as it opens."""
    n = _harmonics(200)
    tuning = n / _sweep(2, 32, 16)
    return _phased(1 / (n * np.hypot(1 - tuning**2, tuning / 7)))


def _digital() -> Spectra:
    """A stepped sine, ever more scrambled by exclusive-or as on an early sound chip."""
    masks = np.array([0, 1, 15, 3, 13, 5, 10, 7])[:, None]

    def shape(phase: Spectra) -> Spectra:
        steps = (32 * phase).astype(int)
        wave: Spectra = np.round(5 * np.sin(2 * np.pi * ((steps ^ masks * (steps % 3 > 0)) / 32)))
        return wave

    n = _harmonics(256)
    return _phased(np.abs(_analyse(shape, 256)) * (1 + _sweep(0.3, 2, 8) * _bump(n, 12, 1.5)))


PLAIN_WAVES: dict[str, Callable[[int], Spectra]] = {
    "sine": _sine,
    "triangle": _triangle,
    "saw": _saw,
    "square": _square,
}
TABLES: dict[str, Callable[[], Spectra]] = {
    "basic": _basic,
    "pulse": _pulse,
    "vowels": _vowels,
    "choir": _choir,
    "organ": _organ,
    "bell": _bell,
    "sync": _sync,
    "epiano": _epiano,
    "piano": _piano,
    "fold": _fold,
    "resonant": _resonant,
    "reed": _reed,
    "brass": _brass,
    "bowed": _bowed,
    "glass": _glass,
    "digital": _digital,
}
