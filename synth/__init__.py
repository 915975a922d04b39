"""livesynth: a real-time, playable synthesizer.

The names below are the whole public API. Modules and packages under `synth` are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from synth.api.catalogue import (
        devices,
        parameters,
        patches,
        routing_sources,
        routing_targets,
        user_patch_folder,
    )
    from synth.api.rendering import render
    from synth.api.synthesizer import Synth
    from synth.errors import SynthError, SynthWarning, SystemFailure
    from synth.host.listeners import Change
    from synth.host.modulation import Modulation
    from synth.host.songs.transport import Transport
    from synth.live.session import Live
    from synth.patch.parameter import Parameter
    from synth.patch.patch import Patch
    from synth.patch.routing import Routing
    from synth.patch.set_list import ListedSong, SetList
    from synth.patch.setup import Part, Setup

__version__ = "0.2.0"
__all__ = [
    "Change", "ListedSong", "Live", "Modulation", "Parameter", "Part", "Patch", "Routing",
    "SetList", "Setup", "Synth", "SynthError", "SynthWarning", "SystemFailure", "Transport",
    "devices", "parameters", "patches", "render", "routing_sources", "routing_targets",
    "user_patch_folder",
]  # fmt: skip

# Imported on first use, so that `synth --help` does not wait for NumPy.
_HOMES = {
    "Synth": "api.synthesizer", "render": "api.rendering", "Live": "live.session",
    "Transport": "host.songs.transport", "Parameter": "patch.parameter", "Patch": "patch.patch",
    "Routing": "patch.routing", "Part": "patch.setup", "Setup": "patch.setup",
    "SetList": "patch.set_list", "Modulation": "host.modulation", "Change": "host.listeners",
    "SynthError": "errors", "SynthWarning": "errors", "SystemFailure": "errors",
    "ListedSong": "patch.set_list",
}  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'synth' has no attribute {name!r}")
    return getattr(importlib.import_module(f"synth.{_HOMES.get(name, 'api.catalogue')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
