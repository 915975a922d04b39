"""What the shell offers at the Tab key. None of it loads the engine."""

from pathlib import Path

import click
from click.shell_completion import BashComplete, CompletionItem, get_completion_class

from synth.errors import plain


def complete_sound(
    context: click.Context, parameter: click.Parameter, typed: str
) -> list[CompletionItem]:
    from synth.patch.folders import SUFFIX, factory_files, sound_files, user_folder
    from synth.patch.libraries import library_files, library_folders

    names = [
        "gm",
        *factory_files(),
        *(path.stem.replace(" ", "-") for path in sound_files(user_folder())),
        *(path.name for path in Path().glob(f"*{SUFFIX}")),
        *(path.name for path in (*Path().glob("*.sf[23z]"), *library_files(library_folders()))),
    ]
    matches = {name for name in names if name.lower().startswith(typed.lower())}
    offered = [CompletionItem(name) for name in sorted(matches) if name == plain(name)]
    return offered or [CompletionItem(typed, type="file")]


def complete_key(
    context: click.Context, parameter: click.Parameter, typed: str
) -> list[CompletionItem]:
    from synth.patch.table import PARAMETERS

    return [
        CompletionItem(f"{name}=", help=row.help)
        for name, row in PARAMETERS.items()
        if name.startswith(typed.lower())
    ]


class _Bash(BashComplete):
    """A key's value follows its `=` with no space."""

    source_template = BashComplete.source_template.replace(
        "COMPREPLY+=($value)", 'COMPREPLY+=("$value"); [[ $value == *= ]] && compopt -o nospace'
    )


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes commands, sounds and keys.

    Put this in the shell's start-up file: eval "$(synth completion bash)"
    """
    kind = _Bash if shell == "bash" else get_completion_class(shell)
    assert kind
    print(kind(context.find_root().command, {}, "synth", "_SYNTH_COMPLETE").source())
