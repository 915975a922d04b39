"""The `synth` command. Each command imports what it needs when it runs, so `--help` is quick."""

import os
import signal
import sys
from typing import NoReturn

import click

from synth.cli import demo, devices, note, params, patches, play, render, show
from synth.cli.output import report_on_standard_error, say
from synth.errors import SynthError, SystemFailure, plain

_SYSTEM_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="livesynth")
def synth() -> None:
    """A real-time, playable synthesizer. Start with `synth demo`, then `synth play`."""


for _command in (
    play.play,
    render.render,
    note.note,
    demo.demo,
    devices.devices,
    patches.patches,
    params.params,
    show.show,
):
    synth.add_command(_command)


def _run() -> int:
    try:
        synth.main(prog_name="synth", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        say(f"error: {plain(error.format_message())}")
        return _BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return _INTERRUPTED
    except SynthError as error:
        say(f"error: {error}")
        return _SYSTEM_FAILED if isinstance(error, SystemFailure) else _BAD_INPUT
    except BrokenPipeError:  # as after `synth params | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if os.environ.get("SYNTH_TRACEBACK"):
            raise
        say(f"error: {type(error).__name__}: {plain(error)} (SYNTH_TRACEBACK=1 shows where)")
        return _SYSTEM_FAILED
    return 0


def main() -> NoReturn:
    # Nothing here gains from threads in NumPy, and starting them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A render that is stopped then removes its unfinished file, as after Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    report_on_standard_error()
    sys.exit(_run())
