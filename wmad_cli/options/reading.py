"""Turns the reading options of `wmad.files.reading` into the flags of a command."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, cast

from wmad.files.options_file import with_options_file
from wmad.files.reading import OPTIONS, Option, Reading, parsed_texts
from wmad_cli.options import option


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the reading options in place of the command's `**reading`."""

    def with_options(**given: Any) -> None:
        given |= with_options_file(cast(Reading, parsed_texts(given)))
        command(**given)

    takes_suites = "suites" in inspect.signature(command).parameters
    added = [_parameter(name, declared, takes_suites) for name, declared in OPTIONS.items()]
    return _shown_as(with_options, command, added)


def takes_options_file(command: Callable[..., None]) -> Callable[..., None]:
    """Add `--options` to a command that reads no instances."""

    def with_file(options: str | None, **given: Any) -> None:
        command(**given)

    return _shown_as(with_file, command, [_parameter("options", OPTIONS["options"], False)])


def _shown_as(
    wrapper: Callable[..., None], command: Callable[..., None], added: list[inspect.Parameter]
) -> Callable[..., None]:
    """Give a wrapper the name, the help and the parameters of its command, and these too."""
    own = inspect.signature(command).parameters.values()
    parameters = [*(each for each in own if each.kind is not each.VAR_KEYWORD), *added]
    wrapper.__name__, wrapper.__doc__ = command.__name__, command.__doc__
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def _parameter(name: str, declared: Option, takes_suites: bool) -> inspect.Parameter:
    kind = list[str] if declared.adds_up and takes_suites else declared.typed_as
    text = declared.description + (" Repeats." if kind == list[str] else "")
    flag = option(f"--{name.replace('_', '-')}", declared.placeholder, text, declared.section)
    annotation: Any = Annotated[kind | None, flag]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
