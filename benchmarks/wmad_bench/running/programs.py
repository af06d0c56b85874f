"""Parses the command of an outside program, and fills in its placeholders."""

import hashlib
import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from wmad import InputError
from wmad.errors import located, quoted
from wmad.files.atomic import PathName
from wmad_bench.running.local_code import own_code

CommandLine = PathName | Sequence[PathName]
Programs = str | Iterable[str] | Mapping[str, CommandLine] | None

_ORIGIN_PLACEHOLDERS = ("source", "index", "h", "h_from")
PLACEHOLDERS = (
    "file",
    "numbers",
    "seed",
    "time_limit",
    "output",
    "jobs",
    "machines",
    "objective",
    *_ORIGIN_PLACEHOLDERS,
)
_PLACEHOLDER = re.compile(r"\{(\{[A-Za-z_][\w-]*\})\}|\{([A-Za-z_][\w-]*)\}")
_QUOTED = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\.""", re.DOTALL)
_SHELL_OPERATOR = re.compile(r"(?:(?<!\S)\d)?[<>|&;]+")


@dataclass(frozen=True)
class Origin:
    """An origin says where a published problem comes from."""

    values: dict[str, str] = field(default_factory=dict)  # by placeholder
    content: bytes = b""  # of the source, for a computer that lacks it


@dataclass(frozen=True)
class Program:
    name: str
    arguments: tuple[str, ...]
    folder: str  # in which it runs
    # These cover its executable and the files that it names, and are taken where it runs.
    file_digests: dict[str, str] = field(default_factory=dict)

    @cached_property
    def placeholders(self) -> set[str]:
        found = (match[2] for word in self.arguments for match in _PLACEHOLDER.finditer(word))
        return set(filter(None, found))

    @cached_property
    def fingerprint(self) -> str:
        content = self.arguments, self.file_digests
        return hashlib.sha256(repr(content).encode() + own_code()).hexdigest()[:16]

    def filled(self, values: Mapping[str, str]) -> list[str]:
        """Return the arguments with their placeholders filled. `{{word}}` stands for `{word}`."""
        return [
            _PLACEHOLDER.sub(lambda match: match[1] or values[match[2]], word)
            for word in self.arguments
        ]

    def why_not_applicable(self, origin: Origin, machines: int) -> str | None:
        needed = self.placeholders.intersection(_ORIGIN_PLACEHOLDERS)
        if lacking := sorted(needed - origin.values.keys()):
            return f"the instance has no {{{lacking[0]}}}, which only published problems can have"
        if self.placeholders & {"file", "numbers"}:
            return None  # they hold the whole problem
        if "h_from" in origin.values and "h_from" not in self.placeholders:
            return "the instance has a due window, and the command has no {h_from}"
        if machines > 1 and needed and "machines" not in self.placeholders:
            return f"the instance has {machines} machines, and the command has no {{machines}}"
        return None


def resolve_programs(programs: Programs) -> list[Program]:
    if isinstance(programs, Mapping):
        return [_program(str(name), command) for name, command in programs.items()]
    return [_program(*pair) for pair in named_texts(programs, "a program", "COMMAND")]


def named_texts(given: str | Iterable[str] | None, kind: str, what: str) -> list[tuple[str, str]]:
    """Return the two sides of each `NAME=TEXT`."""
    pairs = []
    for each in dict.fromkeys([given] if isinstance(given, str) else map(str, given or ())):
        name, _, text = (side.strip() for side in each.partition("="))
        if not name or not text or re.search(r"\s-|[{}]", name):  # that = is an option's
            raise InputError(f"{kind} is given as NAME={what}, not {quoted(each)}")
        pairs.append((name, text))
    return pairs


def _program(name: str, command: CommandLine) -> Program:
    with located(f"the program {quoted(name)}"):
        if isinstance(command, str):
            arguments = _split(command)
        else:
            arguments = list(map(str, command if isinstance(command, Sequence) else [command]))
        program = Program(name, tuple(arguments), str(Path.cwd()))
        if not arguments or _PLACEHOLDER.search(arguments[0]):
            raise InputError("its command must begin with an executable")
        if unknown := program.placeholders.difference(PLACEHOLDERS):
            word = f"{{{min(unknown)}}}"
            raise InputError(
                f"{word} is none of {', '.join(f'{{{known}}}' for known in PLACEHOLDERS)}; "
                f"to pass it as it is, write {{{word}}}"
            )
    return program


def _split(command: str) -> list[str]:
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":
        lexer.escape = ""  # there a backslash separates folders
    try:
        words = list(lexer)
    except ValueError as error:
        raise InputError(f"its command cannot be split: {str(error).lower()}") from None
    if operator := _SHELL_OPERATOR.search(_outside_quotes(command)):
        raise InputError(
            f"no shell runs the command, so {quoted(operator[0])} means nothing in it; "
            "put the command in a script or in sh -c '...', or quote that to pass it as it is"
        )
    return [str(Path(word).expanduser()) if word.startswith("~/") else word for word in words]


def _outside_quotes(command: str) -> str:
    if os.name == "nt":  # there these two separate folders, and the folders of a search path
        command = re.sub(r"\\|(?<=\S);(?=\S)", "_", command)
    return _QUOTED.sub("_", command)
