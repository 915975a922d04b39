"""What there is to choose from: sounds, parameters, routings and devices."""

from os import PathLike
from pathlib import Path
from typing import Any

from synth.bank.catalogue import SoundInfo, list_presets, list_sounds
from synth.patch.folders import user_folder
from synth.patch.parameter import Parameter
from synth.patch.table import PARAMETERS, TARGETS
from synth.patch.table.modulators import SOURCES


def patches(file: str | PathLike[str] | None = None) -> list[SoundInfo]:
    """The factory sounds, then the user's own. With a `file`, the presets of that SoundFont.

    Each has a `name` that `Synth` takes, a `category`, a `description`, a `path` and `is_factory`.
    """
    return list_sounds() if file is None else list_presets(file)


def user_patch_folder() -> Path:
    """Sounds saved here are found by name. The folder may not exist yet."""
    return user_folder()


def parameters() -> dict[str, Parameter]:
    """The parameter table, by key."""
    return dict(PARAMETERS)


def routing_sources() -> tuple[str, ...]:
    return SOURCES


def routing_targets() -> tuple[str, ...]:
    return TARGETS


def devices() -> dict[str, list[Any]]:
    """`audio` outputs, `midi` inputs, and `advice` on what is missing."""
    from synth.live.survey import survey

    return survey()
