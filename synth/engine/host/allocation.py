"""Sets aside all the memory that the renderer will ever use."""

import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.dsp.chorus import LONGEST_CHORUS_S
from synth.dsp.delay import LONGEST_DELAY_S
from synth.dsp.delay_lines import LINE_PADDING, line_size_for
from synth.dsp.plucked_string import LOWEST_STRING_HZ
from synth.dsp.reverb import allocate_reverb
from synth.dsp.timing import frame_size_at
from synth.engine.group import MOST_CROSSFADES
from synth.engine.midi import BEND_SMOOTHING_FRAMES, NO_PARAMETER, SMOOTHING_FRAMES
from synth.engine.settings import BEND_SLOT, OSCILLATORS, SLOTS, VOICE_SLOTS
from synth.engine.state import (
    CHANNELS,
    UNMAPPED,
    UNSET,
    Engine,
    Event,
    Group,
    Rig,
    Ring,
    Strip,
    Voice,
)
from synth.jit import LANES, Array
from synth.jit.structs import address_of, aligned_bytes, bytes_in, shared
from synth.patch.table import PARAMETERS

_COMMANDS, _QUEUED_EVENTS, _ECHOES = 1 << 14, 1 << 14, 1 << 17
_MOST_FADING_VOICES, _FEWEST_FADING_VOICES = 256, 16
_MOST_STRIPS, _STRIPS_FOR_TAILS = 512, 32


def touch_pages(memory: NDArray[Any]) -> None:
    """Have the system supply the pages now, and not when the audio thread first needs them."""
    memory.reshape(-1).view(np.uint8)[:: mmap.PAGESIZE] |= 0


def allocate_ring(ring: Ring, capacity: int) -> NDArray[np.uint8]:
    memory = aligned_bytes(capacity * bytes_in(Event))
    ring.capacity, ring.events = capacity, shared(memory)
    return memory


class EngineMemory:
    def __init__(self, sample_rate: int, voices: int, tuning: NDArray[np.float64]) -> None:
        self.engine = engine = Engine.new()
        self._blocks = [
            allocate_ring(engine.commands, _COMMANDS),
            allocate_ring(engine.echoes, _ECHOES),
        ]
        engine.queue.capacity = _QUEUED_EVENTS
        engine.queue.events = self._block(_QUEUED_EVENTS * bytes_in(Event))
        engine.span.sample_rate, engine.span.frame_size = sample_rate, frame_size_at(sample_rate)
        progress = np.arange(engine.span.frame_size + LANES) / engine.span.frame_size
        engine.frame_progress = shared(progress.astype(np.float32))
        np.asarray(engine.tuning)[:] = np.nan_to_num(tuning, nan=UNMAPPED)
        self._allocate_pools(sample_rate, voices)
        engine.room.delay.size = line_size_for(LONGEST_DELAY_S * sample_rate)
        engine.room.delay.samples = self._block(2 * 4 * engine.room.delay.size)
        self._blocks.append(allocate_reverb(engine.room.reverb, sample_rate).view(np.uint8))
        self._describe_smoothing()
        self._reset_channels()

    def touch(self) -> None:
        """Only while no other thread renders."""
        for block in self._blocks:
            touch_pages(block)

    def _block(self, byte_count: int) -> Array[Any]:
        self._blocks.append(aligned_bytes(byte_count))
        return shared(self._blocks[-1])

    def _allocate_pools(self, sample_rate: int, voices: int) -> None:
        engine, pools = self.engine, self.engine.pools
        engine.voice_limit = voices
        pools.voice_capacity = voices + min(max(voices, _FEWEST_FADING_VOICES), _MOST_FADING_VOICES)
        pools.strip_capacity = min(pools.voice_capacity + _STRIPS_FOR_TAILS, _MOST_STRIPS)
        # A strip may have two groups that are not full: one for its old sound, one for its new.
        pools.group_capacity = (
            pools.voice_capacity // LANES + 2 * pools.strip_capacity + MOST_CROSSFADES
        )
        pools.voices = self._block(pools.voice_capacity * bytes_in(Voice))
        pools.strips = self._block(pools.strip_capacity * bytes_in(Strip))
        pools.groups = self._block(pools.group_capacity * bytes_in(Group))
        engine.active = self._block(pools.voice_capacity * 8)
        pools.chorus_size = line_size_for(LONGEST_CHORUS_S * sample_rate)
        chorus_bytes = 2 * 4 * (pools.chorus_size + LINE_PADDING)
        pools.chorus_samples = self._block(pools.strip_capacity * chorus_bytes)
        # By far the largest block, so it is only touched once a patch has a string.
        engine.strings.size = line_size_for(sample_rate / LOWEST_STRING_HZ)
        line_count = (pools.voice_capacity + 1) * OSCILLATORS
        self.string_lines = aligned_bytes(line_count * 4 * (engine.strings.size + LINE_PADDING))
        engine.strings.samples = shared(self.string_lines)

    def _describe_smoothing(self) -> None:
        engine = self.engine
        np.asarray(engine.smoothing_frames)[:] = SMOOTHING_FRAMES
        engine.smoothing_frames[BEND_SLOT] = BEND_SMOOTHING_FRAMES
        for name, slot in SLOTS.items():
            engine.smooths_in_octaves[slot] = PARAMETERS[name].curve == "log"
            # A jump in a time makes no sound, and the very next note should have it whole.
            if PARAMETERS[name].unit == "s" and slot < VOICE_SLOTS:
                engine.smoothing_frames[slot] = 0

    def _reset_channels(self) -> None:
        engine = self.engine
        engine.rig = no_parts = Rig.new()
        for index in range(CHANNELS):
            channel = engine.channels[index]
            channel.rig, channel.index = no_parts, index
            channel.master = address_of(channel)  # type: ignore[assignment]
            channel.bend_range, channel.registered_parameter = UNSET, NO_PARAMETER
            np.asarray(channel.controllers)[:] = UNSET
