"""The list of commands."""

from typing import Annotated

import typer

import wmad
from wmad_cli.commands import (
    bench,
    check,
    compare,
    export,
    generate,
    optima,
    paper,
    solve,
    suite,
    verify,
)
from wmad_cli.views.help_page import Command
from wmad_cli.views.terminal import show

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
    compare.compare,
    solve.solve,
    verify.verify,
    export.export,
    generate.generate,
    suite.suite,
    optima.optima,
    bench.bench,
    check.check,
    paper.paper,
):
    app.command(cls=Command)(_command)
