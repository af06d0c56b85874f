"""Turns the reading options of `wmad.files.reading` into the flags of a command."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

from wmad import InputError
from wmad.files.atomic import check_writable
from wmad.files.reading import OPTIONS, Option
from wmad_cli.options import option


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the reading options in place of the command's `**reading`."""

    def with_options(**given: Any) -> None:
        parsed = {
            "due": _due_dates(given["due"]),
            "column": _headings(given["column"]),
            "weights": _weights(given["weights"]),
        }
        if given.get("output") and given["setups"]:  # which is an input too
            check_writable(given["output"], [given["setups"]])
        command(**given | parsed)

    *own, _ = inspect.signature(command).parameters.values()
    takes_suites = any(parameter.name == "suites" for parameter in own)
    added = [_parameter(name, declared, takes_suites) for name, declared in OPTIONS.items()]
    with_options.__name__, with_options.__doc__ = command.__name__, command.__doc__
    with_options.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in [*own, *added]}
    return with_options


def _parameter(name: str, declared: Option, takes_suites: bool) -> inspect.Parameter:
    kind = list[str] if declared.adds_up and takes_suites else declared.typed_as
    text = declared.description + (" Repeats." if kind == list[str] else "")
    flag = option(f"--{name.replace('_', '-')}", declared.placeholder, text, declared.section)
    annotation: Any = Annotated[kind | None, flag]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _due_dates(values: Sequence[str] | None) -> Sequence[str] | Mapping[str, str] | None:
    if not values or not any("=" in value for value in values):
        return values or None
    by_group = {group: date for group, _, date in (value.rpartition("=") for value in values)}
    if "" in by_group or len(by_group) < len(values):
        raise InputError("--due: name each group once, as GROUP=DATE, or name none")
    return by_group


def _headings(values: Sequence[str] | None) -> Mapping[str, str] | None:
    if not values:
        return None
    by_field = {field: heading for field, _, heading in (value.partition("=") for value in values)}
    if len(by_field) < len(values) or not all(by_field.values()):
        raise InputError("--column: name each field once, as FIELD=HEADING")
    return by_field


def _weights(text: str | None) -> Mapping[str, str] | None:
    if text is None:
        return None
    entries = [entry.rpartition("=") for entry in text.split(",")]
    by_cell = {cell.strip(): number for cell, equals, number in entries if equals}
    if len(by_cell) < len(entries):
        raise InputError("--weights: name each cell once, as in High=5,Normal=2,Low=1")
    return by_cell
