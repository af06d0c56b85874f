"""Defines `wmad export`, which writes an instance as a MILP for another solver."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import wmad_exact
from wmad.files.atomic import check_writable, if_interrupted
from wmad.files.reading import Reading
from wmad.suites.cases import open_case
from wmad_cli import options as o
from wmad_cli.options.reading import reads_instances
from wmad_cli.views.terminal import tell


@reads_instances
def export(
    file: o.File,
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="The .mps or .lp file to write.")],
    **reading: Unpack[Reading],
) -> None:
    """Write the MILP, for another solver or to extend.

    \b
    Examples:
      wmad export example model.lp
    """
    instance = open_case(file, reading).instance
    check_writable(model)
    with if_interrupted(f"{model} was not written"):
        wmad_exact.export(instance, model)
    tell(f"wrote {model}")
