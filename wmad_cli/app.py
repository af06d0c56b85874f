"""The list of commands."""

from collections.abc import Callable
from typing import Annotated

import typer

import wmad
from wmad_cli import (
    compare_command,
    generate_command,
    instance_commands,
    listing_command,
    paper_command,
    suite_commands,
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


_EXAMPLES: dict[Callable[..., None], str] = {
    compare_command.compare: "wmad compare example --plot compare.png",
    instance_commands.solve: "wmad solve example --output plan.csv --plot plan.pdf",
    verify_command.verify: "wmad verify example plan.csv --gap",
    instance_commands.export: "wmad export example model.lp",
    generate_command.generate: "wmad generate --jobs 5,5,5 --count 4 --out mine",
    listing_command.suite: "wmad suite small --out small-files",
    suite_commands.optima: "wmad optima mine",
    suite_commands.bench: "wmad bench mine --heuristic search --out results",
    suite_commands.check: "wmad check mine --heuristic search --max-gap 1",
    paper_command.paper: "wmad paper --seed 1",
}
for _command, _example in _EXAMPLES.items():
    app.command(cls=Command, epilog=_example)(_command)
