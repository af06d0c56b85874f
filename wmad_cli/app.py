"""The list of commands."""

from typing import Annotated

import typer

import wmad
from wmad_cli import (
    bench_command,
    check_command,
    compare_command,
    generate_command,
    instance_commands,
    listing_command,
    optima_command,
    paper_command,
    verify_command,
)
from wmad_cli.help_page import Command
from wmad_cli.terminal import show

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help starts faster
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"wmad {wmad.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Proven optima and heuristic gaps for just-in-time scheduling on one machine.

    Start with: wmad compare example
    """


for _command in (
    compare_command.compare,
    instance_commands.solve,
    verify_command.verify,
    instance_commands.export,
    generate_command.generate,
    listing_command.suite,
    optima_command.optima,
    bench_command.bench,
    check_command.check,
    paper_command.paper,
):
    app.command(cls=Command)(_command)
