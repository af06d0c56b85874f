"""Finds the data that ships with wmad."""

import os
from pathlib import Path

from wmad.files.atomic import PathName


def data_folder() -> Path:
    from importlib.resources import files

    return Path(str(files("wmad_data")))


def example_paths() -> dict[str, Path]:
    paths = {path.stem: path for path in sorted(data_folder().glob("examples/*.csv"))}
    return paths | {"example": paths["paper-example"]}


def path_or_example(name: str) -> PathName:
    """The name of an example stands for its file, unless the user has a file of that name."""
    return (
        name if os.access(name, os.F_OK) else example_paths().get(name.removesuffix(".csv"), name)
    )
