"""Joins the parts of the host around one engine."""

from synth.engine.codes import ALL_SOUND_OFF, CONTROL, RESET_CONTROLLERS
from synth.engine.midi.messages import set_mpe_zone
from synth.engine.state.channels import CHANNELS
from synth.host.general_midi import GeneralMidi
from synth.host.instrument import Instrument
from synth.host.marks import Marks
from synth.host.midi.answers import Answers
from synth.host.midi.knobs import LearntKnobs
from synth.host.scheduler import Scheduler
from synth.host.sounds import LoadedSound


class Host:
    """All that is in it needs `scheduler.lock` to be held."""

    def __init__(
        self, scheduler: Scheduler, sound: LoadedSound | GeneralMidi, is_mpe: bool
    ) -> None:
        self.scheduler, self._is_mpe = scheduler, is_mpe
        self.marks = Marks(scheduler)
        self.instrument = Instrument(scheduler, self.marks, sound)
        self.knobs = LearntKnobs(scheduler, self.instrument)
        self.answers = Answers(scheduler, self.instrument, self.knobs)
        self._prepare_channels()

    def restart(self, sample_rate: int, clock: int) -> None:
        """Move to a new engine, with the same sound and no notes."""
        instrument = self.instrument
        self.scheduler.start(sample_rate, clock)
        self.answers.count = 0
        instrument.start((instrument.general_midi or instrument.channels.main).copy())
        self._prepare_channels()

    def _prepare_channels(self) -> None:
        engine = self.scheduler.engine
        if self._is_mpe:
            self.scheduler.native.run_briefly(set_mpe_zone, engine, engine.channels[0], 15)
        self.knobs.claim()

    def panic(self, time: int) -> None:
        for channel in range(CHANNELS):
            for number in (ALL_SOUND_OFF, RESET_CONTROLLERS):
                self.scheduler.send_message(time, CONTROL | channel, number, 0)

    def free_unused(self) -> None:
        self.instrument.channels.free_unused()

    def go_live(self) -> None:
        self.instrument.channels.go_live()

    def serve(self, look_ahead: int) -> None:
        """While another thread renders: answer it, and send what is due within some samples."""
        scheduler = self.scheduler
        scheduler.collect()
        scheduler.feed(scheduler.clock + look_ahead)
        scheduler.flush()

    def leave_live(self) -> None:
        self.scheduler.is_live = False
        self.scheduler.engine.voice_limit = self.scheduler.voices
