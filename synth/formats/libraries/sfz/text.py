"""An SFZ file's text as headers and opcodes, with its `#include` and `#define` carried out."""

import re
from collections.abc import Iterator
from pathlib import Path

from synth.errors import SynthError
from synth.formats.files import decode_text
from synth.formats.libraries.progress import tell_progress
from synth.formats.libraries.samples import open_regular
from synth.formats.libraries.sfz.folder import Folder

_MOST_CHARACTERS, _MOST_INCLUDES, _DEEPEST_INCLUDE = 16 << 20, 50_000, 32
_LONGEST_DEFINITION, _DEEPEST_DEFINITION = 4096, 4
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)|^[ \t]*+/ [^\n]*", re.DOTALL | re.MULTILINE)
# A definition's value is the rest of its line, unless more opcodes or directives follow there.
_DIRECTIVE = re.compile(
    r'#include[ \t]*+"(?P<file>[^"\n]{0,4096}+)"'
    r"|#define[ \t]++(?P<name>\$\w++)[ \t]*+(?P<value>\S*+(?:[^=<#\n]*+$)?)",
    re.MULTILINE,
)
_VARIABLE = re.compile(r"\$\w{1,100}")
_TOKEN = re.compile(r"<(?P<header>\w++)>|(?<![^\s>])(?P<opcode>[\w$]++)[ \t]*+=")

Section = tuple[str, list[tuple[str, str]]]  # a header, and its opcodes with their values


class SfzText:
    def __init__(self, path: Path, folder: Folder) -> None:
        self._path, self._folder = path, folder
        self._definitions: dict[str, str] = {}
        self._texts: dict[Path, str] = {}
        self._files: dict[str, Path | None] = {}
        self._characters = self._includes = 0
        self._text = "\n".join(self._expand_file(path, ()))

    @property
    def missing_includes(self) -> list[str]:
        return [name for name, file in self._files.items() if file is None]

    def sections(self) -> Iterator[Section]:
        """A value may hold spaces, so it runs to the next opcode or the end of its line."""
        section: Section = "", []
        pieces = _TOKEN.split(self._text)
        for header, opcode, rest in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
            if header:
                yield section
                section = header.lower(), []
            else:
                section[1].append((opcode.lower(), rest.partition("\n")[0].strip()))
        yield section

    def _expand_file(self, path: Path, outer: tuple[Path, ...]) -> Iterator[str]:
        if path in outer:
            raise SynthError(f"{self._path}: {path.name} includes itself, in a cycle")
        self._includes += 1
        if len(outer) > _DEEPEST_INCLUDE or self._includes > _MOST_INCLUDES:
            raise SynthError(f"{self._path}: its includes are too many, or nested too deeply")
        text, position = self._read(path), 0
        self._count(len(text), "its includes")
        for directive in _DIRECTIVE.finditer(text):
            yield self._expanded(text[position : directive.start()])
            position = directive.end()
            if directive["name"]:
                self._define(directive["name"], directive["value"].strip())
            elif file := self._find(self._expanded(directive["file"])):
                yield from self._expand_file(file, (*outer, path))
        yield self._expanded(text[position:])

    def _find(self, name: str) -> Path | None:
        if name not in self._files:
            self._files[name] = self._folder.find(name)
        return self._files[name]

    def _read(self, path: Path) -> str:
        if path not in self._texts:
            tell_progress(0)
            with open_regular(path, "SFZ file") as file:
                content = file.read(_MOST_CHARACTERS + 1)
            if len(content) > _MOST_CHARACTERS:
                raise SynthError(
                    f"{path}: an SFZ file may have {_MOST_CHARACTERS >> 20} MB at most"
                )
            self._texts[path] = _COMMENT.sub(
                " ", decode_text(path, content, "SFZ file", warns=False)
            )
        return self._texts[path]

    def _define(self, name: str, value: str) -> None:
        self._definitions[name] = self._expanded(value)
        if len(self._definitions[name]) > _LONGEST_DEFINITION:
            cause = f"#define {name:.40} grows past {_LONGEST_DEFINITION:,} characters"
            raise SynthError(f"{self._path}: {cause}")

    def _expanded(self, text: str) -> str:
        """A definition may name one that is made later, so it takes several passes."""
        for _ in range(_DEEPEST_DEFINITION):
            before, text = text, _VARIABLE.sub(self._value, text)
            if text == before:
                break
        return text

    def _value(self, variable: re.Match[str]) -> str:
        """Nothing marks where a name ends, so the longest that is defined counts."""
        word = variable[0]
        for length in range(len(word), 1, -1):
            if (value := self._definitions.get(word[:length])) is not None:
                self._count(len(value), f"#define {word[:length]}")
                return value + word[length:]
        return word

    def _count(self, characters: int, cause: str) -> None:
        self._characters += characters
        if self._characters > _MOST_CHARACTERS:
            limit = f"{_MOST_CHARACTERS >> 20} MB"
            raise SynthError(f"{self._path}: the text grows past {limit}, through {cause}")
