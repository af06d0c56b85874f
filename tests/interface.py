"""Lists what a program can rely on: names, parameters, defaults, flags, JSON keys and columns.

`python -m tests.interface`, in an empty folder, prints a list for `tests/data/released/`.
"""

import inspect
import io
import json
from collections.abc import Mapping
from contextlib import redirect_stdout
from pathlib import Path

import typer

import wmad
import wmad_bench
import wmad_exact
import wmad_heur
from wmad_cli.app import app_for
from wmad_cli.process import run

PLAIN = (str, int, float, tuple, type(None))
JSON_COMMANDS = (
    "solve example --output plan.csv",
    "solve example --method h1",
    "solve example --machines 2",
    "solve workshop-orders --start 2027-01-11 --earliness 1 --ignore Priority",
    "solve example --certificate proof.json",
    "verify example proof.json",
    "optima example --certify",
    "compare example",
    "compare crossing-job-out-of-order --time-limit 0",
    "verify example plan.csv",
    "verify needs-idle-time plan.csv",
    "optima example",
    "bench example needs-idle-time --heuristic h1 --heuristic h2 --out results",
    "check example --heuristic h2 --max-gap 1",
    "paper",
)


def interface():
    """One line for each thing. It writes files in the current folder."""
    return {*_python_names(), *_flags(), *_flag_defaults(), *_json_keys(), *_columns()}


def _python_names():
    for package in (wmad, wmad_heur, wmad_exact, wmad_bench):
        for name in package.__all__:
            yield from _described(f"{package.__name__}.{name}", getattr(package, name))


def _described(name, thing):
    yield name
    if isinstance(thing, Mapping):
        yield from (f"{name}[{key}]" for key in thing)
    elif isinstance(thing, type) and issubclass(thing, BaseException):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
    else:
        yield from _parameters(name, thing)
    if isinstance(thing, type):
        members = {*vars(thing), *inspect.get_annotations(thing)}
        yield from (f"{name}.{member}" for member in members if not member.startswith("_"))


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind == parameter.VAR_KEYWORD:
            yield f"{name}(**)"
        elif not parameter.name.startswith("_"):
            yield f"{name}({parameter.name}=)"
            if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                yield f"{name}({parameter.name} in place {place})"
            if parameter.default is not parameter.empty:
                yield f"{name}({parameter.name} left out)"
                if isinstance(parameter.default, PLAIN):
                    yield f"{name}({parameter.name} is by default {parameter.default!r})"


def _output(command):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as out:
        run(command.split())
    out.seek(0)
    return out.read()


def commands():
    return typer.main.get_command(app_for("")).commands


def _flags():
    for name, command in {"": typer.main.get_command(app_for("")), **commands()}.items():
        flags = [flag for option in command.params for flag in option.opts if flag[:2] == "--"]
        yield from (" ".join(f"wmad {name} {flag}".split()) for flag in [*flags, "--help"])


def _flag_defaults():
    for name, command in commands().items():
        for option in command.params:
            if option.default is not None and option.opts[0].startswith("--"):
                yield f"wmad {name} {option.opts[0]} is by default {option.default!r}"


def _json_keys():
    for command in JSON_COMMANDS:
        record = json.loads(_output(f"{command} --json"))
        yield from _keys(f"wmad {command.split()[0]} --json: ", record)


def _keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(path, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", item)


def _columns():
    for path in [Path("plan.csv"), *Path("results").glob("*.csv")]:
        header = path.read_text("utf-8-sig").partition("\n")[0]
        yield from (f"{path.as_posix()}: {heading}" for heading in header.split(","))
    results = wmad_bench.bench("example", ["h1", "h2"])
    frames = {
        "bench": results,
        "summary": wmad_bench.summary(results),
        "paired_tests": wmad_bench.paired_tests(results),
        "optima": wmad_bench.optima("example"),
        "check": wmad_bench.check("example", "h1"),
    }
    for function, frame in frames.items():
        yield from (f"wmad_bench.{function}: {heading}" for heading in frame.columns)


if __name__ == "__main__":
    print(*sorted(interface()), sep="\n")
