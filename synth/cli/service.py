import os
import re
import sys
from pathlib import Path

import click

from synth.cli.play import play

_PASSED_ON = ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME", "JACK_DEFAULT_SERVER")
_OWN_OPTIONS = ("--no-panel", "--reconnect", "--resume")
_UNIT = """\
[Unit]
Description=livesynth
After=pipewire.service
StartLimitIntervalSec=0

[Service]
ExecStart={command}
WorkingDirectory={folder}
{environment}Restart=always
RestartSec=1

[Install]
WantedBy=default.target
"""


def _quoted(word: str) -> str:
    """As systemd reads it, which gives % and the backslash meanings of their own."""
    if re.fullmatch(r"[\w@+=:,./-]+", word, re.ASCII):
        return word
    escaped = re.sub(r'[\\"\x00-\x1f\x7f]', lambda found: f"\\x{ord(found[0]):02x}", word)
    return '"' + escaped.replace("%", "%%") + '"'


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("play_options", nargs=-1, type=click.UNPROCESSED, metavar="[-- PLAY OPTIONS]")
def service(play_options: tuple[str, ...]) -> None:
    """Print a systemd user unit that plays from boot, and comes back at the same song.

    It runs in the present folder, where its takes go.
    """
    own = [option for option in _OWN_OPTIONS if option not in play_options]
    if play.make_context("synth play", [*own, *play_options]).params["fresh"]:
        raise click.UsageError("a service resumes where it was, which --fresh forbids")
    folder = str(Path.cwd())
    if not folder.isprintable() or folder.endswith(("\\", " ")):
        raise click.UsageError(f"systemd cannot name the folder {folder}; run this in another")
    arguments = [
        word.replace("$", "$$") for word in ("-P", "-m", "synth", "play", *own, *play_options)
    ]
    settings = [f"{name}={os.environ[name]}" for name in _PASSED_ON if os.environ.get(name)]
    unit = _UNIT.format(
        command=" ".join(map(_quoted, [sys.executable, *arguments])),
        folder=folder.replace("%", "%%"),
        environment="".join(f"Environment={_quoted(each)}\n" for each in settings),
    )
    click.echo(unit, nl=False)
