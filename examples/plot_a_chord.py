"""From notes to an array in one call, and a picture of it, as in a notebook."""

import matplotlib.pyplot as plt
import numpy as np

import synth

RATE = 48000
notes = [(0.25 * step, 1.5, name) for step, name in enumerate(["C3", "G3", "E4", "B4"])]
audio = synth.render(notes, "poly-keys", RATE)  # each note is (start_s, hold_s, note)
mono = audio.mean(axis=1)

figure, (wave, spectrum) = plt.subplots(2, sharex=True, layout="constrained")
wave.plot(np.arange(len(mono)) / RATE, mono, linewidth=0.3)
wave.set(ylabel="Level")
spectrum.specgram(mono + 1e-9, NFFT=2048, noverlap=1536, Fs=RATE, vmin=-130)
spectrum.set(xlabel="Time (s)", ylabel="Frequency (Hz)", ylim=(0, 6000))
figure.savefig("chord.png")
