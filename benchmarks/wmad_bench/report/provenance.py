"""Records what was run and on which computer, so that a reader of the report can repeat it."""

import os
import platform
import re
import subprocess
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from inspect import signature
from numbers import Number
from pathlib import Path

import wmad
from wmad.errors import visible
from wmad_bench.results.notes import seeds_text
from wmad_bench.results.rows import Outcome
from wmad_bench.running.settings import Settings

_MOST_ITEMS = 100  # of a list or a dict in a call


def facts_of(command: str, settings: Settings, outcomes: Sequence[Outcome]) -> dict[str, str]:
    """Return the facts at the head of the report, by their headings."""
    objective_of = {o.run.case.name: o.run.case.instance.objective_name for o in outcomes}
    objectives = Counter(objective_of.values())
    shares = [f"{name} on {count} of {len(objective_of)}" for name, count in objectives.items()]
    counts = sorted({outcome.run.case.instance.machines for outcome in outcomes})
    computer = f"{_processor()}, {os.cpu_count()} logical cores"
    if settings.scheduler:
        workers = f"the cluster at {settings.scheduler}, whose processors may differ"
    else:
        workers = str(settings.workers)
    facts = {
        "Command": command,
        "Objective": ", ".join(shares if len(objectives) > 1 else objectives),
        **({"Machines": ", ".join(map(str, counts))} if counts != [1] else {}),
        "Time limit": f"{settings.run_limit:.10g} s for each run",
        "Proof limit": f"{settings.proof_seconds:.10g} s for each missing optimum",
        "Seeds": seeds_text(outcomes).partition(" ")[2] or "none, as no method takes one",
        "Version": f"wmad {wmad.__version__}, Python {platform.python_version()}",
        "Processor": f"{computer}, {platform.system()}",
        "Workers": workers,
    }
    return {heading: visible(text) for heading, text in facts.items()}


def call_text(function: Callable[..., object], arguments: Mapping[str, object]) -> str:
    """Write a call of a function of `wmad_bench`, without the arguments at their defaults."""
    defaults = {name: repr(each.default) for name, each in signature(function).parameters.items()}
    texts = {name: _as_written(value) for name, value in arguments.items()}
    given = (f"{name}={text}" for name, text in texts.items() if text != defaults.get(name))
    return f"wmad_bench.{function.__name__}({', '.join(given)})"


def _processor() -> str:
    """Return the processor's model, which `platform.processor` gives only on Windows."""
    with suppress(OSError, subprocess.SubprocessError):
        if platform.system() == "Darwin":
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()


def _as_written(value: object) -> str:
    """Write an argument briefly: a function by its name, an instance or a table by its type."""
    if isinstance(value, Mapping):
        return "{" + _joined([f"{key!r}: {_as_written(value[key])}" for key in value]) + "}"
    if isinstance(value, list | tuple | set):
        return "[" + _joined(list(map(_as_written, value))) + "]"
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if isinstance(value, partial):
        keywords = [f"{key}={_as_written(each)}" for key, each in value.keywords.items()]
        return f"partial({_joined([*map(_as_written, (value.func, *value.args)), *keywords])})"
    if value is None or isinstance(value, str | Number):
        return repr(value)
    return str(getattr(value, "__name__", f"<{type(value).__name__}>"))


def _joined(items: Sequence[str]) -> str:
    return ", ".join(items[:_MOST_ITEMS]) + ", ..." * (len(items) > _MOST_ITEMS)
