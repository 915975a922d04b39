"""The sounds that the player has starred, by their lasting names."""

from synth.editing.config_file import ConfigFile, check_texts

_FILE = ConfigFile("favourites.toml", lambda table: check_texts("sounds", table.get("sounds", [])))


def favourites() -> set[str]:
    return set(_FILE.read())


def set_favourite(name: str, is_favourite: bool) -> None:
    """The file is read again first, since another panel may have changed it."""
    names = favourites() | {name} if is_favourite else favourites() - {name}
    _FILE.write({"sounds": sorted(names)})
