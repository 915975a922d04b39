"""Where the user's own files are kept."""

from pathlib import Path


def config_folder() -> Path:
    import platformdirs  # Deferred: a factory sound loads without it.

    return platformdirs.user_config_path("livesynth", appauthor=False)
