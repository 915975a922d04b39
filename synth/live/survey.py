"""Lists the audio outputs and MIDI inputs, and says what to do where there are none."""

from typing import Any

from synth.errors import SystemFailure
from synth.live.audio.outputs import NO_OUTPUT, list_outputs
from synth.live.midi.bridge import Bridge, native_system
from synth.live.midi.jack import JackClient
from synth.live.midi.ports import NO_MIDI_SYSTEM
from synth.live.quiet import quietly


def _midi_inputs() -> tuple[list[str], str | None]:
    names: list[str] = []
    problem: str | None = NO_MIDI_SYSTEM
    if system := native_system():
        bridge = Bridge(system, None)
        bridge.close()
        names, problem = bridge.available, bridge.problem
    with quietly():
        if client := JackClient.open():
            names += [name.decode(errors="replace") for name in client.senders(bool(problem))]
            client.close()
            problem = None
    return names, problem or (None if names else "no MIDI input was found; plug a keyboard in")


def survey() -> dict[str, list[Any]]:
    try:
        outputs = list_outputs()
        audio_advice = None if outputs else NO_OUTPUT
    except SystemFailure as failure:
        outputs, audio_advice = [], str(failure)
    inputs, midi_advice = _midi_inputs()
    advice = [line for line in (audio_advice, midi_advice) if line]
    return {"audio": outputs, "midi": inputs, "advice": advice}
