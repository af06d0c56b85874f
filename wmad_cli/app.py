"""Builds the Typer application from the commands."""

from collections import Counter
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import wmad
from wmad import InputError
from wmad.files.options_file import options_in
from wmad.files.reading import OPTIONS
from wmad_cli.views.terminal import show, tell

# Each is a function in the module of its name, in `commands/`.
COMMANDS = (
    "compare",
    "solve",
    "verify",
    "export",
    "generate",
    "suite",
    "optima",
    "bench",
    "check",
    "paper",
    "compile",
)

# A second value of any other option replaces the first, as is usual.
_ONE_OF_SEVERAL = (
    "options",
    "setups",
    "sheet",
    "from_plan",
    "under_way",
    "initial",
    "reference",
    "index",
    "h",
    "h_from",
    "output",
    "plot",
)


def app_for(first_word: str) -> typer.Typer:
    """Build the application. If a command is named, import only that one, to start faster."""
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        function = getattr(import_module(f"wmad_cli.commands.{name}"), name)
        app.command(cls=_Command)(function)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"wmad {wmad.__version__}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Prove optima and measure heuristics for just-in-time scheduling on one machine or several.

    \b
    Start with:             wmad compare example
    For a command's help:   wmad solve --help
    """


class _Command(TyperCommand):
    """A command that takes options from a file, and loses nothing in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Add the options of a file. Refuse one that is given twice, if both may be meant."""
        values, _, given = self.make_parser(ctx).parse_args(args=list(args))
        from_file = self._from_file(values["options"], given) if values.get("options") else []
        for each, count in Counter(given).items():
            if count > 1 and not each.multiple and each.name in _ONE_OF_SEVERAL:
                raise InputError(f"{each.opts[0]} is given {count} times; this command takes one")
        return super().parse_args(ctx, [*from_file, *args])

    def _from_file(self, path: str, given: list[Any]) -> list[str]:
        """Spell out a file's options that this command has, and that its line does not replace.

        The reading options are filled in later, as they are for Python.
        """
        reads_instances = OPTIONS.keys() <= {each.name for each in self.params}
        arguments = []
        for name, value in options_in(path).items():
            flag = f"--{name.replace('_', '-')}"
            own = next((each for each in self.params if flag in each.opts), None)
            if (
                own is None
                or (own in given and not own.multiple)
                or (reads_instances and name in OPTIONS)
            ):
                continue
            if getattr(own, "is_flag", False):
                arguments += [flag] if value is True else []
            elif isinstance(value, list):
                arguments += [f"{flag}={text}" for text in value]
        return arguments

    def invoke(self, ctx: Any) -> Any:
        """Run the command. At Ctrl-C, say which files were left unwritten."""
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt as interrupt:
            for note in getattr(interrupt, "__notes__", ()):
                tell(f"interrupted: {note}")
            raise
