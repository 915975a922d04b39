import functools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from synth.cli.completion import complete_sound
from synth.cli.options import FILE, Seconds, SoundOptions, file_options, sound_options
from synth.cli.output import announce, exit_status, say
from synth.errors import SynthError

if TYPE_CHECKING:
    from synth.cli.song_jobs import SongJob, Written

_EXTENSIONS = ("wav", "flac", "raw", "aiff", "ogg", "mp3")


class _Extension(click.Choice):  # type: ignore[type-arg]
    def convert(self, value: Any, parameter: Any, context: Any) -> Any:
        return super().convert(value.removeprefix("."), parameter, context)


@click.command()
@click.argument("songs", type=FILE, nargs=-1, required=True, metavar="SONG.mid...")
@click.option(
    "-o",
    "--output",
    type=click.Path(readable=False),
    required=True,
    metavar="FILE|FOLDER",
    help="A .wav, .flac, .raw, .aiff, .ogg or .mp3 file; or a folder for the songs' files.",
)
@click.option(
    "--to",
    "extension",
    type=_Extension(_EXTENSIONS, case_sensitive=False),
    metavar="EXTENSION",
    help="The kind of the files in a folder.  [default: wav]",
)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many cores render.  [default: all]",
)
@click.option("--stems", is_flag=True, help="A file for each channel, in place of the mix.")
@click.option(
    "--patch",
    metavar="PATCH",
    shell_complete=complete_sound,
    help="One sound for every channel, in place of General MIDI or a take's own.",
)
@click.option(
    "--tail",
    type=Seconds(3600),
    default=15.0,
    metavar="S",
    show_default=True,
    help="The longest that the sound may ring on after the song.",
)
@file_options
@sound_options(default_voices=256)
def render(
    songs: tuple[Path, ...],
    output: str,
    extension: str | None,
    jobs: int | None,
    stems: bool,
    patch: str | None,
    tail: float,
    options: SoundOptions,
) -> None:
    """Render MIDI files to audio."""
    from synth.cli.song_jobs import SongJob
    from synth.formats.files import note_input, sparing_inputs, writing_to
    from synth.host.second_core import core_count

    folder = _folder(output, len(songs), extension, stems)
    paths = _paths_in(folder, songs, extension or "wav") if folder else {songs[0]: Path(output)}
    work = [SongJob(song, path, patch, tail, options, jobs == 1) for song, path in paths.items()]
    with sparing_inputs():
        if len(work) == 1 and not stems and not folder:
            with work[0].playing() as (synth, length_s):
                options.write(synth, work[0].output, length_s, tail, expected_s=length_s)
            return
        for song in songs:
            note_input(song)
        # A bad option is told once, and the engine is ready before the workers start.
        synth = options.make_synth(patch or "gm", work[0].output)
        if folder:
            with writing_to(folder):
                folder.mkdir(parents=True, exist_ok=True)
        batch = _Batch(jobs or core_count())
        for written in batch.write_stems(work) if stems else batch.write_mixes(work):
            announce(f"wrote {written.path} ({written.length_s:.2f} s)")
    options.explain_raw(synth, work[0].output)
    batch.finish(len(work))


def _folder(output: str, song_count: int, extension: str | None, stems: bool) -> Path | None:
    """The folder that `-o` names, or None if it names a file."""
    path = Path(os.path.expanduser(output))  # noqa: PTH111 (Path's own raises on an unknown user)
    suffix = path.suffix.lower().removeprefix(".")
    if path.is_dir() or output.endswith(("/", os.sep)):
        return path
    if suffix not in (*_EXTENSIONS, "aif"):
        return path if song_count > 1 or extension or stems else None
    if song_count > 1:
        raise SynthError(f"{output}: for several songs, -o names a folder; --to sets their kind")
    if extension not in (None, suffix):
        raise SynthError(f"{output}: its extension is not that of --to {extension}")
    return None


def _paths_in(folder: Path, songs: Sequence[Path], extension: str) -> dict[Path, Path]:
    """Songs of one name are numbered, whatever their letter case."""
    paths: dict[Path, Path] = {}
    taken: set[str] = set()
    for song in dict.fromkeys(songs):
        stem, number = song.stem, 1
        while stem.casefold() in taken:
            number += 1
            stem = f"{song.stem}-{number}"
        taken.add(stem.casefold())
        paths[song] = folder / f"{stem}.{extension}"
    return paths


class _Batch:
    """Tells each warning and failure once, and goes on."""

    def __init__(self, processes: int) -> None:
        self._processes = processes
        self._failures: dict[Path, SynthError] = {}
        self._said: set[str] = set()

    def write_mixes(self, work: list["SongJob"]) -> Iterator["Written"]:
        return (
            written for _, written in self._run([(job, job.write_mix) for job in work], "songs")
        )

    def write_stems(self, work: list["SongJob"]) -> Iterator["Written"]:
        stems = []
        for job, mix in self._run([(job, job.measure_mix) for job in work], "mixes"):
            stems += [(job, functools.partial(job.write_stem, mix, each)) for each in mix.channels]
            if not mix.channels:
                say(f"warning: {job.song} has no notes, so it has no stems")
        return (written for _, written in self._run(stems, "stems") if written)

    def finish(self, song_count: int) -> None:
        if self._failures:
            if song_count > 1:
                say(f"{len(self._failures)} of {song_count} songs failed")
            raise SystemExit(min(map(exit_status, self._failures.values())))

    def _run(self, work: list[tuple["SongJob", Any]], what: str) -> Iterator[tuple["SongJob", Any]]:
        from synth.cli.jobs import run_jobs

        for outcome in run_jobs([task for _, task in work], self._processes, what):
            job, lines = work[outcome.number][0], [f"warning: {each}" for each in outcome.warnings]
            if isinstance(error := outcome.result, SynthError):
                self._failures[job.song] = error
                is_named = str(job.song) in str(error)
                lines.append(f"error: {error}" if is_named else f"error: {job.song}: {error}")
            for line in lines:
                if line not in self._said:
                    self._said.add(line)
                    say(line)
            if not isinstance(outcome.result, SynthError):
                yield job, outcome.result
