"""livesynth: a real-time, playable synthesizer.

The names below are the whole public API. Modules and packages under `synth` are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from synth.catalogue import (
        devices,
        parameters,
        patches,
        routing_sources,
        routing_targets,
        user_patch_folder,
    )
    from synth.errors import SynthError, SynthWarning, SystemFailure
    from synth.live.session import Live
    from synth.patch.parameter import Parameter
    from synth.patch.patch import Patch
    from synth.patch.routing import Routing
    from synth.patch.setup import Part, Setup
    from synth.synthesizer import Synth

__all__ = [
    "Live", "Parameter", "Part", "Patch", "Routing", "Setup", "Synth", "SynthError", "SynthWarning",
    "SystemFailure", "devices", "parameters", "patches", "routing_sources", "routing_targets",
    "user_patch_folder",
]  # fmt: skip

# Imported on first use, so that `synth --help` does not wait for NumPy.
_HOMES = {
    "Live": "live.session", "Parameter": "patch.parameter", "Synth": "synthesizer",
    "Patch": "patch.patch", "Routing": "patch.routing",
    "Part": "patch.setup", "Setup": "patch.setup",
    "SynthError": "errors", "SynthWarning": "errors", "SystemFailure": "errors",
}  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'synth' has no attribute {name!r}")
    return getattr(importlib.import_module(f"synth.{_HOMES.get(name, 'catalogue')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
