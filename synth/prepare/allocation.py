"""Sets aside all the memory that the renderer will ever use."""

import numpy as np
from numpy.typing import NDArray

from synth.engine.midi.messages import BEND_SMOOTHING_FRAMES, SMOOTHING_FRAMES
from synth.engine.state.channels import (
    KEYS,
    LONG_AGO,
    UNMAPPED,
    Bus,
    Group,
    SoundState,
    Voice,
)
from synth.engine.state.controls import BEND_SLOT, SLOTS, VOICE_SLOTS
from synth.engine.state.engine import MOST_BUSES, Engine
from synth.engine.state.events import Event
from synth.engine.voices.shape_change import MOST_CROSSFADES
from synth.jit import LANES
from synth.jit.structs import bytes_in, shared
from synth.patch.table import PARAMETERS
from synth.patch.table.master import USUAL_BPM
from synth.prepare.blocks import MemoryBlocks, allocate_ring, touch_pages
from synth.prepare.effects import allocate_effects
from synth.prepare.voices.strings import allocate_strings

_COMMANDS, _QUEUED_EVENTS, _ECHOES, _HELD = 1 << 14, 1 << 14, 1 << 17, 1 << 10
_MOST_FADING_VOICES, _FEWEST_FADING_VOICES = 256, 16
_BUSES_FOR_TAILS = 32


class EngineMemory:
    def __init__(self, sample_rate: int, voices: int, tuning: NDArray[np.float64] | None) -> None:
        self.engine = engine = Engine.new()
        self._blocks = MemoryBlocks()
        self._blocks += [
            allocate_ring(engine.commands, _COMMANDS),
            allocate_ring(engine.echoes, _ECHOES),
            allocate_ring(engine.questions.held, _HELD),
        ]
        # The events that were held back always find their places again.
        engine.queue.capacity = _QUEUED_EVENTS
        engine.queue.events = self._blocks.take((_QUEUED_EVENTS + _HELD) * bytes_in(Event))
        engine.span.sample_rate = sample_rate
        engine.span.frame_size = round(128 * sample_rate / 44100)
        engine.tempo.bpm, engine.span.beats_per_sample = USUAL_BPM, USUAL_BPM / 60 / sample_rate
        progress = np.arange(engine.span.frame_size + LANES) / engine.span.frame_size
        engine.frame_progress = shared(progress.astype(np.float32))
        engine.has_scala_tuning = tuning is not None
        pitches = np.arange(KEYS) if tuning is None else np.nan_to_num(tuning, nan=UNMAPPED)
        np.asarray(engine.tuning)[:] = pitches
        self._allocate_pools(voices)
        allocate_effects(engine, sample_rate, self._blocks)
        self.string_lines = allocate_strings(engine)
        self._describe_smoothing()
        engine.sound, engine.is_idle = SoundState.new(), True
        engine.master.gain = engine.master.last_gain = 1.0
        engine.master.click_at = LONG_AGO

    def touch(self) -> None:
        """Only while no other thread renders."""
        for block in (np.frombuffer(self.engine, np.uint8), *self._blocks):
            touch_pages(block)

    def _allocate_pools(self, voices: int) -> None:
        engine, pools = self.engine, self.engine.pools
        engine.voice_limit = voices
        pools.voice_capacity = voices + min(max(voices, _FEWEST_FADING_VOICES), _MOST_FADING_VOICES)
        pools.bus_capacity = min(pools.voice_capacity + _BUSES_FOR_TAILS, MOST_BUSES)
        # A bus may have two groups that are not full: one for its old shape, one for its new.
        pools.group_capacity = (
            pools.voice_capacity // LANES + 2 * pools.bus_capacity + MOST_CROSSFADES
        )
        pools.voices = self._blocks.take(pools.voice_capacity * bytes_in(Voice))
        pools.buses = self._blocks.take(pools.bus_capacity * bytes_in(Bus))
        pools.groups = self._blocks.take(pools.group_capacity * bytes_in(Group))
        engine.active = self._blocks.take(pools.voice_capacity * 8)

    def _describe_smoothing(self) -> None:
        engine = self.engine
        np.asarray(engine.smoothing_frames)[:] = SMOOTHING_FRAMES
        engine.smoothing_frames[BEND_SLOT] = BEND_SMOOTHING_FRAMES
        for name, slot in SLOTS.items():
            engine.smooths_in_octaves[slot] = PARAMETERS[name].curve == "log"
            # A jump in a time makes no sound, and the very next note should have it whole.
            if PARAMETERS[name].unit == "s" and slot < VOICE_SLOTS:
                engine.smoothing_frames[slot] = 0
