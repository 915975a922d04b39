"""The `synth` command. Each command imports what it needs when it runs, so `--help` is quick."""

import errno
import gc
import os
import signal
import sys
from contextlib import suppress
from typing import Any, NoReturn

import click

from synth.cli import completion, demo, devices, note, params, patches, play, render, service, show
from synth.cli.output import (
    BAD_INPUT,
    INTERRUPTED,
    SYSTEM_FAILED,
    exit_status,
    loading_progress,
    report_on_standard_error,
    say,
)
from synth.errors import SynthError, plain
from synth.formats.libraries.progress import watching_loads


def _is_closed_pipe(error: Exception) -> bool:
    """As after `synth params | head`. Windows calls it an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (is_invalid and sys.platform == "win32")


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        # click would take a closed pipe for a failure.
        with suppress(BrokenPipeError):
            return super().invoke(context)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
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
    service.service,
    completion.completion,
):
    synth.add_command(_command)


def _run() -> int:
    try:
        with watching_loads(loading_progress()):
            synth.main(prog_name="synth", standalone_mode=False)
        if sys.stdout:
            sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        say(f"error: {plain(error.format_message())}")
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except SynthError as error:
        for line in f"error: {error}".split("\n"):
            say(line)
        return exit_status(error)
    except Exception as error:
        if _is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        if os.environ.get("SYNTH_TRACEBACK"):
            raise
        say(f"error: {type(error).__name__}: {plain(error)} (SYNTH_TRACEBACK=1 shows where)")
        return SYSTEM_FAILED
    return 0


def main() -> NoReturn:
    # Nothing here gains from threads in NumPy, and starting them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Starting makes a great many objects, and few become garbage.
    gc.set_threshold(50_000)
    # A render that is stopped then removes its unfinished file, as after Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    report_on_standard_error()
    sys.exit(_run())
