"""The list of commands."""

from importlib import import_module
from typing import Annotated

import typer

import wmad
from wmad_cli.views.help_page import Command
from wmad_cli.views.terminal import show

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


def app_for(first_word: str) -> typer.Typer:
    """With only the command that is named, if one is, so that it imports only what it needs."""
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # plain help starts faster
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        app.command(cls=Command)(getattr(import_module(f"wmad_cli.commands.{name}"), name))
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
    """Proven optima and heuristic gaps for just-in-time scheduling on one machine or several.

    Start with: wmad compare example
    """
