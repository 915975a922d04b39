"""A PipeWire server of the tests' own, with a null sink. `pipewire.sh` provides the programs."""

import os
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.rig import RATE, end_process, wait_for

_SERVER = """
context.properties = {
    core.daemon = true
    core.name = pipewire-0
    support.dbus = false
    default.clock.rate = %(rate)d
    default.clock.quantum = %(quantum)d
    default.clock.min-quantum = %(quantum)d
}
context.spa-libs = {
    audio.convert.* = audioconvert/libspa-audioconvert
    support.* = support/libspa-support
}
context.modules = [ %(modules)s ]
context.objects = [
    { factory = spa-node-factory
      args = { factory.name = support.node.driver, node.name = clock, priority.driver = 1,
               node.group = pipewire.dummy } }
    { factory = adapter
      args = { factory.name = support.null-audio-sink, node.name = rig, node.description = rig,
               media.class = Audio/Sink, audio.position = [ FL FR ], port.physical = true } }
]
"""
_MODULES = (
    "protocol-native", "metadata", "spa-node-factory", "client-node", "access", "adapter",
    "link-factory", "session-manager",
)  # fmt: skip


class PipeWire:
    def __init__(self):
        self._root = Path(os.environ["PIPEWIRE_ROOT"], "usr")
        self._folder = tempfile.TemporaryDirectory()  # short, as a socket's path must be
        self._processes = []
        self._home = home = Path(self._folder.name)
        (libraries,) = (path.parent for path in self._root.glob("lib/*/pipewire-0.3"))
        (plug_ins,) = libraries.glob("wireplumber-*")
        (home / ".asoundrc").write_text(
            f'pcm_type.pipewire.lib "{libraries}/alsa-lib/libasound_module_pcm_pipewire.so"\n'
            "pcm.rig {\ntype pipewire\nplayback_node rig\nhint.description rig\n}\n"
        )
        places = {
            "HOME": home,
            "XDG_RUNTIME_DIR": home,
            "LD_LIBRARY_PATH": libraries,
            "SPA_PLUGIN_DIR": libraries / "spa-0.2",
            "PIPEWIRE_MODULE_DIR": libraries / "pipewire-0.3",
            "PIPEWIRE_CONFIG_DIR": self._root / "share/pipewire",
            "WIREPLUMBER_MODULE_DIR": plug_ins,
            "WIREPLUMBER_CONFIG_DIR": self._root / "share/wireplumber",
            "WIREPLUMBER_DATA_DIR": self._root / "share/wireplumber",
        }
        self.environment = {name: str(place) for name, place in places.items()}
        self.environment["DISABLE_RTKIT"] = "1"
        # All that `pw-jack` does.
        self.jack_environment = self.environment | {
            "LD_LIBRARY_PATH": f"{libraries}/pipewire-0.3/jack:{libraries}",
            "JACK_DEFAULT_SERVER": "pipewire-0",
        }

    def _launch(self, program, *arguments, stdout=subprocess.DEVNULL):
        return subprocess.Popen(
            [self._root / "bin" / program, *map(str, arguments)],
            env=os.environ | self.environment,
            stdout=stdout,
            stderr=subprocess.DEVNULL,
        )

    def run(self, *command):
        return self._launch(*command, stdout=subprocess.PIPE).communicate()[0].decode()

    def start(self, quantum=256, rate=RATE):
        modules = " ".join(f"{{ name = libpipewire-module-{name} }}" for name in _MODULES)
        settings = self._home / "server.conf"
        settings.write_text(_SERVER % {"rate": rate, "quantum": quantum, "modules": modules})
        self._processes = [self._launch("pipewire", "-c", settings)]
        wait_for(lambda: "rig" in self.run("pw-cli", "ls", "Node"), "PipeWire")
        self._processes.append(self._launch("wireplumber", "-c", "policy.conf"))
        wait_for(lambda: "rig:playback_FL" in self.run("pw-link", "-i"), "WirePlumber")
        return self

    def stop(self, ending=signal.SIGTERM):
        for process in self._processes:
            process.send_signal(ending)
        while self._processes:
            end_process(self._processes.pop(), patience_s=5)

    def force(self, setting, value):
        """`setting` is rate or quantum."""
        self.run("pw-metadata", "-n", "settings", 0, f"clock.force-{setting}", value)

    def listen(self, seconds):
        """What reaches the sink from now on, at `RATE`."""
        options = ["--format=f32", "--channels=1", f"--rate={RATE}", "--target=rig"]
        options += ["-P", "stream.capture.sink=true"]
        with self._launch("pw-record", *options, "-", stdout=subprocess.PIPE) as ear:
            heard = ear.stdout.read(4 * round(seconds * RATE))
            ear.kill()
        return np.frombuffer(heard, np.float32)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()
        self._folder.cleanup()
