"""The options that `play`, `render` and `note` share, and the work they lead to."""

import dataclasses
import functools
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from synth.cli.completion import complete_key
from synth.cli.output import announce, progress_toward
from synth.errors import SynthError
from synth.patch.table.master import FASTEST_BPM, MASTER, SLOWEST_BPM, VELOCITY_POWERS

if TYPE_CHECKING:
    from synth import Patch, Setup, Synth
    from synth.api.rendering import RenderingSynth
    from synth.formats.audio.format import AudioFormat

Command = Callable[..., None]
_VOLUME, _TRANSPOSE = MASTER["volume_db"], MASTER["transpose"]
FILE = click.Path(path_type=Path, readable=False)
output_option = click.option(
    "-o",
    "--output",
    type=FILE,
    required=True,
    metavar="FILE",
    help="A .wav, .flac, .raw, .aiff, .ogg or .mp3 file.",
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
    soundfont: str | PathLike[str] | None = None
    volume_db: float | None = None
    transpose: int | None = None
    velocity_curve: str | None = None
    tempo_bpm: float | None = None
    normalize_db: float | None = None
    dither: bool = False

    def format_of(self, output: Path) -> "AudioFormat":
        from synth.formats.audio.format import choose_format

        return choose_format(output, self.rate, self.channels, self.format, is_rendered=True)

    def synth_for(self, sound: "str | Patch | Setup", output: Path | None) -> "RenderingSynth":
        """With an `output`, the default rate is that of its kind of file."""
        from synth.api.rendering import RenderingSynth

        rate = self.format_of(output).sample_rate if output else self.rate
        synth = RenderingSynth(
            sound,
            rate,
            self.voices,
            scl=self.scl,
            kbm=self.kbm,
            mpe=self.mpe,
            soundfont=self.soundfont,
        )
        for name in (*MASTER, "tempo_bpm"):
            if getattr(self, name) is not None:
                setattr(synth, name, getattr(self, name))
        return synth

    def make_synth(
        self, patch: "str | Patch | Setup", output: Path | None = None
    ) -> "RenderingSynth":
        """The sound, with the `--set` changes."""
        from synth import Patch
        from synth.patch.folders import GENERAL_MIDI
        from synth.patch.setup import flatten, load_sound

        changes = [_split(assignment) for assignment in self.assignments]
        if isinstance(patch, str) and patch.lower() == GENERAL_MIDI:
            synth = self.synth_for(patch, output)
            for key, value in changes:
                synth.set(key, value)
            return synth
        # They go into the sound itself, so that a take does not hold them as edits.
        sound = load_sound(patch) if isinstance(patch, str) else patch
        for part in flatten(sound):
            assert isinstance(part.patch, Patch)
            for key, value in changes:
                part.patch[key] = value
        return self.synth_for(sound, output)

    def render(
        self,
        synth: "Synth",
        output: Path,
        seconds: float,
        tail_s: float,
        progress: Callable[[float], None],
    ) -> float:
        return synth.render_to(
            output,
            seconds,
            tail_s=tail_s,
            channels=self.channels,
            format=self.format,
            progress=progress,
            normalize_db=self.normalize_db,
            dither=self.dither,
        )

    def write(
        self, synth: "Synth", output: Path, seconds: float, tail_s: float, expected_s: float
    ) -> None:
        length_s = self.render(synth, output, seconds, tail_s, progress_toward(expected_s))
        announce(f"wrote {output} ({length_s:.2f} s)")
        self.explain_raw(synth, output)

    def explain_raw(self, synth: "Synth", output: Path) -> None:
        audio_format = dataclasses.replace(self, rate=synth.sample_rate).format_of(output)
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
            shell_complete=complete_key,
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
        click.option(
            "--soundfont", type=FILE, metavar="FILE", help="Play General MIDI from this SoundFont."
        ),
        click.option("--scl", type=FILE, metavar="FILE", help="A Scala scale."),
        click.option("--kbm", type=FILE, metavar="FILE", help="A Scala keyboard map."),
        click.option(
            "--mpe", is_flag=True, help="Channel 1 is an MPE master, and the rest its members."
        ),
        click.option(
            "--volume",
            "volume_db",
            type=Quantity(_VOLUME.minimum, _VOLUME.maximum, "dB"),
            metavar="DB",
            help="Master volume, before the limiter.",
        ),
        click.option(
            "--transpose",
            type=click.IntRange(int(_TRANSPOSE.minimum), int(_TRANSPOSE.maximum)),
            metavar="N",
            help="Semitones up or down; drum kits stay.",
        ),
        click.option(
            "--velocity-curve",
            type=click.Choice(list(VELOCITY_POWERS), False),
            help="How the keys' velocities are taken.",
        ),
        click.option(
            "--tempo",
            "tempo_bpm",
            type=Quantity(SLOWEST_BPM, FASTEST_BPM, "BPM"),
            metavar="BPM",
            help="The tempo of synced LFOs, delays and the arpeggiator.",
        ),
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**given: Any) -> None:
            names = [field.name for field in dataclasses.fields(SoundOptions)]
            own = {name: given.pop(name) for name in names if name in given}
            command(options=SoundOptions(**own), **given)

        return functools.reduce(lambda done, option: option(done), reversed(declared), gathered)

    return decorate


def file_options(command: Command) -> Command:
    """For a command that renders to files, above its `sound_options`."""
    normalize = click.option(
        "--normalize",
        "normalize_db",
        type=Quantity(-96, 0, "dB"),
        metavar="DB",
        help="Leave out the limiter, and scale to this true peak.",
    )
    dither = click.option("--dither", is_flag=True, help="Add triangular dither.")
    return normalize(dither(command))


class Quantity(click.ParamType):  # type: ignore[type-arg]
    """A number that may be typed with its unit, as a parameter's may."""

    name = "number"

    def __init__(self, low: float, high: float, unit: str) -> None:
        self._range = low, high, unit

    def convert(self, value: Any, parameter: Any, context: Any) -> float:
        from synth.patch.checks import check_number

        return check_number(parameter.opts[0], value, *self._range)


class Seconds(Quantity):
    def __init__(self, longest_s: float) -> None:
        super().__init__(0, longest_s, "s")
