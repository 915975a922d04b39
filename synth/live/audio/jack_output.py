"""Audio ports on the JACK client that reads the MIDI, so a note sounds in the cycle it came in."""

from synth.errors import SystemFailure
from synth.live.audio.devices import JACK_DIRECT, client_of, full_name
from synth.live.audio.listing import Device
from synth.live.audio.outputs import HIGHEST_RATE, LOWEST_RATE, Output
from synth.live.jack.client import JackClient
from synth.live.jack.connection import JackConnection
from synth.live.jack.library import AUDIO_TYPE, IS_INPUT, IS_OUTPUT, IS_PHYSICAL

_LONGEST_LATENCY_S = 2.0


class JackOutput(Output):
    name = full_name = JACK_DIRECT
    jack: JackClient

    def __init__(self, connection: JackConnection, jack: JackClient, device: Device | None) -> None:
        """With no `device`, it plays on whichever sound card there is or comes."""
        super().__init__(jack.state.output)
        self._connection, self._device, self._has_connected = connection, device, False
        self.jack, self.sample_rate = jack, jack.sample_rate
        self._state.channels = 1 if device and device.channels == 1 else 2
        if device:
            self.name, self.full_name = device.name, full_name(device)
        ports = jack.state.audio_ports
        for side, name in enumerate(["left", "right"]):
            ports[side] = ports[side] or jack.add_port(name, AUDIO_TYPE, IS_OUTPUT)
            if not ports[side] or not LOWEST_RATE <= self.sample_rate <= HIGHEST_RATE:
                self.close()
                if jack.is_lost:
                    raise SystemFailure("the JACK server does not answer")
                raise SystemFailure(f"JACK gives no audio port at {HIGHEST_RATE} Hz or less")
        self.keep_connected()
        latency_s = max(jack.playback_latency(ports[0]), jack.period) / self.sample_rate
        self.latency_s = min(latency_s, _LONGEST_LATENCY_S)
        jack.state.xruns_counted = jack.state.xruns

    def is_dead(self, is_idle: bool) -> bool:
        return self.jack.is_lost

    def _receivers(self) -> list[bytes]:
        if not self._device:
            return self.jack.ports(AUDIO_TYPE, IS_INPUT | IS_PHYSICAL)
        ports = self.jack.ports(AUDIO_TYPE, IS_INPUT)
        return [port for port in ports if client_of(port) == self._device.name]

    def keep_connected(self) -> None:
        """Once: PipeWire's playback ports may come late, but the patchbay is the user's."""
        jack = self.jack
        if self._has_connected or not (receivers := self._receivers()):
            return
        senders = [jack.name_of(jack.state.audio_ports[side]) for side in range(2)]
        links = list(zip(senders[: self._state.channels], receivers * 2, strict=False))
        if links != jack.audio_links:
            for link in jack.audio_links:
                jack.disconnect(*link)
            for link in links:
                jack.connect(*link)
        self._has_connected, jack.audio_links = True, links

    def close(self, is_lost: bool = False) -> None:
        super().close()
        if is_lost or self.jack.is_lost:
            self._connection.leave(Output)
