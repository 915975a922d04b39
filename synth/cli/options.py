"""The options that `play`, `render` and `note` share, and the work they lead to."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from synth.cli.output import Progress, announce
from synth.errors import SynthError

if TYPE_CHECKING:
    from synth import Patch, Setup, Synth

Command = Callable[..., None]
FILE = click.Path(path_type=Path, readable=False)
output_option = click.option(
    "-o", "--output", type=FILE, required=True, metavar="FILE", help="A .wav, .flac or .raw file."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@dataclasses.dataclass(frozen=True)
class SoundOptions:
    assignments: tuple[str, ...] = ()
    rate: int | None = None
    voices: int = 256
    channels: int | None = None
    format: str | None = None
    scl: Path | None = None
    kbm: Path | None = None
    mpe: bool = False

    def synth_for(self, sound: "str | Patch | Setup", output: Path | None) -> "Synth":
        """With an `output`, the default rate is that of its kind of file."""
        from synth import Synth
        from synth.formats.audio.format import choose_format

        rate = self.rate
        if output:
            rate = choose_format(output, rate, self.channels, self.format).sample_rate
        return Synth(sound, rate, self.voices, scl=self.scl, kbm=self.kbm, mpe=self.mpe)

    def make_synth(self, patch: str, output: Path | None = None) -> "Synth":
        """The named sound, with the `--set` changes."""
        from synth import Patch
        from synth.host.general_midi import GENERAL_MIDI
        from synth.patch.setup import flatten, load_sound

        changes = [_split(assignment) for assignment in self.assignments]
        if patch.lower() == GENERAL_MIDI:
            synth = self.synth_for(patch, output)
            for key, value in changes:
                synth.set(key, value)
            return synth
        # They go into the sound itself, so that a take does not hold them as edits.
        sound = load_sound(patch)
        for part in flatten(sound):
            assert isinstance(part.patch, Patch)
            for key, value in changes:
                part.patch[key] = value
        return self.synth_for(sound, output)

    def write(
        self, synth: "Synth", output: Path, seconds: float, tail_s: float, expected_s: float
    ) -> None:
        length_s = synth.render_to(
            output,
            seconds,
            tail_s=tail_s,
            channels=self.channels,
            format=self.format,
            progress=Progress(expected_s),
        )
        announce(f"wrote {output} ({length_s:.2f} s)")
        self.explain_raw(synth, output)

    def explain_raw(self, synth: "Synth", output: Path) -> None:
        from synth.formats.audio.format import choose_format

        audio_format = choose_format(output, synth.sample_rate, self.channels, self.format)
        if audio_format.container == "raw":
            announce(audio_format.import_settings())


def _split(assignment: str) -> tuple[str, str]:
    key, equals, value = assignment.partition("=")
    if not equals:
        raise SynthError(f'--set takes KEY=VALUE, such as filter.q=2, not "{assignment}"')
    return key.strip(), value.strip().strip("\"'")


def sound_options(default_voices: int) -> Callable[[Command], Command]:
    """Add the options, and hand them to the command as one `SoundOptions` named `options`."""
    declared = [
        click.option(
            "--set",
            "assignments",
            multiple=True,
            metavar="KEY=VALUE",
            help="Change a parameter; `synth params` lists them. Repeatable.",
        ),
        click.option(
            "--rate", type=click.IntRange(8000, 192000), metavar="HZ", help="Sample rate."
        ),
        click.option(
            "--voices",
            type=click.IntRange(1, 4096),
            default=default_voices,
            metavar="N",
            show_default=True,
            help="Most voices at once.",
        ),
        click.option(
            "--channels", type=click.IntRange(1, 2), metavar="1|2", help="Mono or stereo."
        ),
        click.option(
            "--format",
            type=click.Choice(["pcm8", "pcm16", "pcm24", "pcm32", "float"], False),
            help="Sample format of the file.",
        ),
        click.option("--scl", type=FILE, metavar="FILE", help="A Scala scale."),
        click.option("--kbm", type=FILE, metavar="FILE", help="A Scala keyboard map."),
        click.option(
            "--mpe", is_flag=True, help="Channel 1 is an MPE master, and the rest its members."
        ),
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**given: Any) -> None:
            own = {field.name: given.pop(field.name) for field in dataclasses.fields(SoundOptions)}
            command(options=SoundOptions(**own), **given)

        return functools.reduce(lambda done, option: option(done), reversed(declared), gathered)

    return decorate


class Seconds(click.ParamType):  # type: ignore[type-arg]
    """Unlike click's own range of floats, it refuses "nan"."""

    name = "seconds"

    def __init__(self, longest_s: float) -> None:
        self._longest_s = longest_s

    def convert(self, value: Any, parameter: Any, context: Any) -> float:
        seconds: float = click.FLOAT.convert(value, parameter, context)
        if not 0 <= seconds <= self._longest_s:
            self.fail(
                f"{value} is not from 0 to {self._longest_s:.0f} seconds.", parameter, context
            )
        return seconds
