"""Runs a command as a process: sets up its streams, and turns errors into exit statuses."""

import gc
import io
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Sequence
from contextlib import suppress

from wmad import InfeasibleError, InputWarning, WmadError
from wmad.files.atomic import sparing_inputs
from wmad.suites.names import exists
from wmad_cli.app import app_for
from wmad_cli.views.terminal import tell

_FAILED, _BAD_INPUT, _INTERRUPTED, _CLOSED_PIPE = 1, 2, 130, 141
_NEED_NO_SCIPY = ("solve", "compare", "verify", "optima", "compile")
_WORDS_IN_DATES = ("st", "nd", "rd", "th", "t", "am", "pm", "z", "utc")


def main() -> None:
    """Run the command that `sys.argv` gives, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Imports and large instances make many objects and few cycles, so collecting is mostly waste.
    gc.set_threshold(200_000)
    if sys.argv[1:] and sys.argv[1] in _NEED_NO_SCIPY:
        _hide_scipy()
    status = run(sys.argv[1:])
    gc.freeze()
    try:
        sys.stdout.flush()
    except (OSError, AttributeError):
        os._exit(status)  # already reported, and Python would report it again with a traceback
    sys.exit(status)


def _hide_scipy() -> None:
    """Keep numba from importing SciPy's linear algebra, which is slow and which no kernel uses.

    Users' heuristics run in other processes, which still have it.
    """
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status."""
    try:
        with warnings.catch_warnings(), sparing_inputs():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            app = app_for(arguments[0] if arguments else "")
            app(_with_repeated_due(arguments), prog_name="wmad")
    except SystemExit as stop:
        return (
            _CLOSED_PIPE if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
        )
    except InfeasibleError as error:
        return _report("infeasible", error, _FAILED)
    except WmadError as error:
        return _report("error", error, _BAD_INPUT)
    except OSError as error:
        return _report(
            "error", f"{error.filename or 'output'}: {error.strerror or error}", _BAD_INPUT
        )
    except MemoryError:
        return _report("error", "out of memory; lower --memory-gb, or use search", _BAD_INPUT)
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _report(kind: str, error: object, status: int) -> int:
    for line in str(error).split("\n"):
        with suppress(OSError):
            tell(f"{kind}: {line}")
    return status


def _with_repeated_due(arguments: Sequence[str]) -> list[str]:
    """Turn `--due 1 2` into `--due 1 --due 2`, as Typer wants one flag for each value."""
    spread: list[str] = []
    for argument in arguments:
        follows_a_date = spread[-2:-1] == ["--due"] or (spread and spread[-1].startswith("--due="))
        if follows_a_date and "--" not in spread and _is_due_date(argument):
            spread.append("--due")
        spread.append(argument)
    return spread


def _is_due_date(argument: str) -> bool:
    """Tell DATE and GROUP=DATE from an option, a file or a suite, which may follow them."""
    if re.fullmatch(r"([^-].*=)?-?[\d.]+(e[+-]?\d+)?", argument):
        return True
    if argument.startswith("-") or exists(argument):
        return False
    from wmad.worktime.dates import MONTHS, WEEKDAYS, position_of

    # Only its words are judged, so that a day that does not exist gets the reader's message.
    text = unicodedata.normalize("NFKC", argument.rpartition("=")[2]).casefold()
    return bool(re.search(r"\d", text) and not re.search(r"[#*?]", text)) and all(
        word in _WORDS_IN_DATES or position_of(word, MONTHS + WEEKDAYS) is not None
        for word in re.findall(r"[^\W\d]+", text)
    )
