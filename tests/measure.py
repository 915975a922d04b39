"""Ways to make a sound and to measure it, for the tests and the benchmarks."""

import mido
import numpy as np
from scipy import signal

from synth import Patch, Routing, Synth

RATE = 44100


def patch(values=None, routings=(), **labels):
    """Init at unity gain through the centre pan, less 12 dB; `values` and `routings` change it."""
    made = Patch()
    for key, value in (values or {}).items():
        made[key] = value
    made.routings = [Routing(*routing) for routing in routings]
    for label, value in labels.items():
        setattr(made, label, value)
    return made


def synth(values=None, routings=(), rate=RATE, **options):
    return Synth(patch(values, routings), sample_rate=rate, **options)


def sine_synth(values=None, routings=(), **options):
    return synth({"osc1.wave": "sine", **(values or {})}, routings, **options)


def mono(instrument, seconds):
    """Scaled so that, at the default gain and pan, it is the voice's own signal."""
    audio = instrument.render(round(seconds * instrument.sample_rate)).astype(float)
    return audio.sum(axis=1) / np.sqrt(2) / 10 ** (-12 / 20)


def held(note, values=None, routings=(), seconds=1.8, velocity=100, rate=RATE):
    instrument = synth(values, routings, rate)
    instrument.note_on(note, velocity)
    return mono(instrument, seconds)


def host_of(instrument):
    """For the few checks that must see inside a synth."""
    return instrument._host


def cc(number, value, channel=0):
    return mido.Message("control_change", control=number, value=value, channel=channel)


def hz(note):
    return 440 * 2 ** ((note - 69) / 12)


def db(ratio):
    return 20 * np.log10(np.maximum(ratio, 1e-30))


def cents(measured_hz, wanted_hz):
    return 1200 * np.log2(measured_hz / wanted_hz)


def power_spectrum(audio, rate=RATE, start=11025, size=65536):
    stretch = audio[start : start + size]
    assert len(stretch) == size
    return np.fft.rfftfreq(size, 1 / rate), np.abs(np.fft.rfft(stretch * np.kaiser(size, 20))) ** 2


def inharmonic_db(audio, fundamental_hz, below_hz=20000, rate=RATE):
    """The energy further than 6 Hz from every harmonic, against the energy at them."""
    frequencies, power = power_spectrum(audio, rate)
    distance = np.abs(frequencies - np.round(frequencies / fundamental_hz) * fundamental_hz)
    stray = (distance > 6) & (frequencies < below_hz)
    return 10 * np.log10(power[stray].sum() / power[distance <= 6].sum())


def amplitudes_at(audio, wanted_hz, rate=RATE, start=11025, size=65536):
    frequencies, power = power_spectrum(audio, rate, start, size)
    summed, reach_hz = np.concatenate([[0], np.cumsum(power[::-1])])[::-1], 8 * rate / size
    low = np.searchsorted(frequencies, np.asarray(wanted_hz) - reach_hz)
    high = np.searchsorted(frequencies, np.asarray(wanted_hz) + reach_hz)
    return np.sqrt(4 * (summed[low] - summed[high]) / size / (np.kaiser(size, 20) ** 2).sum())


def pitch_hz(audio, near_hz=None, rate=RATE):
    """From the drift of the strongest partial's phase, or of the one near `near_hz`."""
    if near_hz is None:
        spectrum = np.abs(np.fft.rfft(audio * np.hanning(len(audio)), 8 * len(audio)))
        near_hz = spectrum.argmax() * rate / (8 * len(audio))
    size = len(audio) * 3 // 4
    window = np.kaiser(size, 14)
    turned = audio * np.exp(-2j * np.pi * near_hz * np.arange(len(audio)) / rate)
    lag = len(audio) - size
    drift = np.angle((turned[lag:] @ window) / (turned[:size] @ window))
    return near_hz + drift / (2 * np.pi) * rate / lag


def envelope_of(audio):
    return np.abs(signal.hilbert(audio))


def instant_hz(audio, rate=RATE):
    return np.diff(np.unwrap(np.angle(signal.hilbert(audio)))) * rate / (2 * np.pi)


def click_db(audio, rate=RATE, skip_s=0.05):
    """The peak above 4 kHz against the peak of it all: on low sine notes, only a click is there."""
    high = signal.sosfilt(signal.butter(8, 4000, "highpass", fs=rate, output="sos"), audio)
    return db(np.abs(high[round(skip_s * rate) :]).max() / np.abs(audio).max())


def rms(audio):
    return np.sqrt(np.mean(np.square(audio)))


def without_dc(audio, rate=RATE):
    """What the output's 5 Hz DC blocker makes of a signal."""
    return signal.lfilter(*signal.butter(1, 5, "highpass", fs=rate), audio)


def write_raw(path, cycle):
    np.round(np.asarray(cycle) * 32768).clip(-32768, 32767).astype("<i2").tofile(path)
    return str(path)
