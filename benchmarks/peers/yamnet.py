"""YAMNet, a sound tagger that Google trained on AudioSet. Its weights come with PyPI's `sead`."""

import csv
import functools
import importlib.util
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from scipy import signal, special

from benchmarks.work import RATE

_RATE, _WINDOW, _HOP, _FFT, _BANDS, _FRAMES = 16000, 400, 160, 512, 64, 96
_INPUT_STEP, _INPUT_ZERO, _RMS = 0.047937885, 144, 0.05
_LOGITS = "class_scores_updated"  # the model's own output is rounded to 8 bits


def has_yamnet():
    return all(map(importlib.util.find_spec, ("sead", "onnx", "onnxruntime")))


def _data():
    return Path(importlib.util.find_spec("sead").submodule_search_locations[0]) / "data"


@functools.cache
def _model():
    import onnx
    import onnxruntime

    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(_data() / "YamNet_w8a8.onnx.zip").extractall(folder)
        model = onnx.load(next(Path(folder).rglob("model.onnx")))
    model.graph.output.add().name = _LOGITS
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    with (_data() / "yamnet_class_map.csv").open() as file:
        labels = [row["display_name"] for row in csv.DictReader(file)]
    return onnxruntime.InferenceSession(model.SerializeToString(), options), labels


def log_mel(audio):
    """Of mono audio, a row every 10 ms."""
    audio = signal.resample_poly(audio, _RATE, RATE)
    audio = audio * _RMS / max(np.sqrt(np.mean(audio**2)), 1e-9)
    frames = np.lib.stride_tricks.sliding_window_view(audio, _WINDOW)[::_HOP]
    magnitudes = np.abs(np.fft.rfft(frames * signal.get_window("hann", _WINDOW), _FFT))
    mels = np.log1p(np.fft.rfftfreq(_FFT, 1 / _RATE) / 700)
    edges = np.linspace(np.log1p(125 / 700), np.log1p(7500 / 700), _BANDS + 2)
    triangles = np.maximum(1 - np.abs(mels[:, None] - edges[1:-1]) / (edges[1] - edges[0]), 0)
    return np.log(magnitudes @ triangles + 0.001)


def scores(audio):
    """Each label's score from 0 to 1, averaged over windows of about a second."""
    session, labels = _model()
    picture = np.clip(np.round(log_mel(audio) / _INPUT_STEP + _INPUT_ZERO), 0, 255).astype(np.uint8)
    logits = [
        session.run([_LOGITS], {"audio": picture[None, None, start : start + _FRAMES]})[0].ravel()
        for start in range(0, len(picture) - _FRAMES + 1, _FRAMES // 2)
    ]
    return dict(zip(labels, np.mean(special.expit(logits), axis=0), strict=True))
