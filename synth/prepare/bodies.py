"""Turns a body's outline into resonances whose sum follows it."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth.bank.bodies import BODIES, BodyPlan, Outline
from synth.dsp.body import PITCHES, PITCHES_A_SEMITONE, BodyModes, BodyShape
from synth.jit import LANES
from synth.jit.structs import aligned_bytes, dtype_of, shared
from synth.patch.table.effects import BODY_TYPES

_FITTING_ROUNDS, _POINTS_A_MODE, _STEP_SIZE = 6, 4, 0.35
_HARMONICS, _MOST_EVENING_DB = np.arange(1, 25), 18.0


class Resonances(NamedTuple):
    hz: NDArray[Any]
    loss_per_s: NDArray[Any]
    gains: NDArray[Any]  # complex

    def power_at(self, hz: NDArray[Any]) -> NDArray[Any]:
        s, poles = 2j * np.pi * hz[:, None], 2j * np.pi * self.hz - self.loss_per_s
        terms = self.gains / (s - poles) + self.gains.conj() / (s - poles.conj())
        return np.asarray(np.abs(terms.sum(axis=1) / 2) ** 2)


def _chance(count: int, salt: int) -> NDArray[Any]:
    """From -1 to 1. NumPy's generators may change between its releases, and a body must not."""
    return np.sin((np.arange(count) + 1.0) ** 2 * 12.9898 + salt * 78.233) * 43758.5453 % 2 - 1


def resonances(plan: BodyPlan, outline: Outline) -> Resonances:
    count, numbers = plan.modes, np.arange(plan.modes)
    corners_hz, corners_db = np.transpose(outline)

    def hz_at(places: NDArray[Any]) -> NDArray[Any]:
        low, high = corners_hz[[0, -1]] + plan.knee_hz
        return np.asarray(low * (high / low) ** (places / (count - 1)) - plan.knee_hz)

    loss = np.pi * plan.overlap * (hz_at(numbers + 0.5) - hz_at(numbers - 0.5))
    # Neighbours of opposite sign add up between their peaks, and cancel outside the body's range.
    angles = np.pi * (numbers + 0.6 * plan.unevenness * _chance(count, 2))
    gains = 2 * loss * np.exp(1j * angles) * 2 ** (plan.unevenness * _chance(count, 3))
    modes = Resonances(hz_at(numbers + 0.35 * plan.unevenness * _chance(count, 1)), loss, gains)
    places = np.linspace(0, count - 1, _POINTS_A_MODE * count)
    wanted = 10 ** (np.interp(np.log(hz_at(places)), np.log(corners_hz), corners_db) / 10)
    # The response is matched on average over a few modes, so that its peaks and dips stay.
    nearby = np.exp(-(((places - numbers[:, None]) / (0.5 + 2 * plan.unevenness)) ** 2))
    gains *= np.sqrt(wanted[::_POINTS_A_MODE])
    for _ in range(_FITTING_ROUNDS):
        excess = (nearby * modes.power_at(hz_at(places)) / wanted).sum(axis=1) / nearby.sum(axis=1)
        gains /= excess**_STEP_SIZE
    return modes


def _weakness_db(plan: BodyPlan, modes: Resonances) -> NDArray[Any]:
    """What brings a note with the plan's usual spectrum back to the level it had without a body."""
    notes_hz = 440 * 2 ** ((np.arange(PITCHES) / PITCHES_A_SEMITONE - 69) / 12)
    grid_hz = np.geomspace(20, 20000, 1000)
    powers = np.interp(np.outer(notes_hz, _HARMONICS), grid_hz, modes.power_at(grid_hz))
    weights = _HARMONICS ** (plan.tilt_db / 3)
    weakness_db = -10 * np.log10((powers * weights).sum(axis=1) / weights.sum())
    return np.asarray(np.minimum(weakness_db, _MOST_EVENING_DB))


@functools.cache
def _tables(kind: str) -> tuple[NDArray[Any], NDArray[np.float32]]:
    plan, record = BODIES[kind], dtype_of(BodyModes)
    frames = [resonances(plan, outline) for outline in plan.outlines]
    hz, loss, gains = (np.concatenate(column) for column in zip(*frames, strict=True))
    table = aligned_bytes(len(hz) // LANES * record.itemsize).view(record)
    columns = hz, loss, gains.real, gains.imag
    for name, column in zip(BodyModes.__annotations__, columns, strict=True):
        table[name] = column.reshape(-1, LANES)
    return table, np.array([_weakness_db(plan, frame) for frame in frames], np.float32)


def shape_body(shape: BodyShape, kind: str) -> None:
    shape.kind = BODY_TYPES.index(kind)
    if shape.kind:
        modes, weakness_db = _tables(kind)
        shape.modes, shape.weakness_db = shared(modes), shared(weakness_db)
        shape.frame_count, shape.block_count = len(weakness_db), BODIES[kind].modes // LANES
