"""Turns a name, `file.py:function`, `module:function` or a callable into something to run."""

import hashlib
import inspect
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import wmad_heur
from wmad import InputError
from wmad.errors import quoted
from wmad_bench.running.local_code import (
    OWN_PACKAGES,
    is_installed,
    local_sources,
    module_sources,
    own_code,
)

Given = str | Callable[..., Any]
Heuristics = Given | Iterable[Given] | Mapping[str, Given] | None


@dataclass(frozen=True)
class Heuristic:
    """All that a worker needs, even on a machine that lacks the user's files.

    Users' code is never imported in the main process, where a crash or a hang would end the run.
    """

    name: str
    module: str = ""  # empty for a built-in heuristic or a callable
    function: str = ""
    pickled: bytes = b""
    folder: str = ""
    sources: dict[str, bytes] = field(default_factory=dict)  # by path within the folder

    @property
    def is_built_in(self) -> bool:
        return not self.module and not self.pickled

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the heuristic's code, that of the local modules it imports, or ours."""
        content = self.module, self.function, self.pickled, sorted(self.sources.items())
        return hashlib.sha256(repr(content).encode() + own_code()).hexdigest()[:16]


def resolve(heuristics: Heuristics) -> list[Heuristic]:
    """By default, every built-in heuristic. A mapping gives names."""
    if isinstance(heuristics, Mapping):
        return [_resolve(str(name), given) for name, given in heuristics.items()]
    if isinstance(heuristics, str) or callable(heuristics):
        heuristics = [heuristics]
    named = [(_name(given), given) for given in dict.fromkeys(heuristics or wmad_heur.HEURISTICS)]
    name, count = Counter(name for name, _ in named).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"{count} heuristics are called {quoted(name)}; give them in a dict by name"
        )
    return [_resolve(name, given) for name, given in named]


def _name(given: Given) -> str:
    built_in = (name for name, function in wmad_heur.HEURISTICS.items() if function is given)
    if isinstance(given, str):
        return given
    return next(built_in, None) or getattr(given, "__name__", type(given).__name__)


def _resolve(name: str, given: Given) -> Heuristic:
    if given in wmad_heur.HEURISTICS.values():
        given = _name(given)
    if not isinstance(given, str):
        return _from_callable(name, given)
    if given in wmad_heur.HEURISTICS:
        return Heuristic(name, function=given)
    location, _, function = given.rpartition(":")
    if not location or not function:
        raise InputError(
            f"a heuristic is {', '.join(wmad_heur.HEURISTICS)}, file.py:function or "
            f"module:function, not {quoted(given)}"
        )
    if location.endswith(".py"):
        path = Path(location).resolve()
        if not path.is_file():
            raise InputError(f"{location}: there is no such file")
        sources = local_sources(path.parent, [path])
        return Heuristic(name, path.name, function, folder=str(path.parent), sources=sources)
    folder, sources = module_sources(location)
    return Heuristic(name, location, function, folder=folder, sources=sources)


def _from_callable(name: str, function: Callable[..., Any]) -> Heuristic:
    import cloudpickle

    module = inspect.getmodule(getattr(function, "func", function))
    path = Path(getattr(module, "__file__", None) or "").resolve()
    is_ours = getattr(module, "__name__", "").partition(".")[0] in OWN_PACKAGES
    is_users = path.is_file() and not is_installed(path) and not is_ours
    # By value, so that it runs as it is here, even from a module that cannot be imported.
    if is_users:
        cloudpickle.register_pickle_by_value(module)
    try:
        pickled = cloudpickle.dumps(function)
    except Exception as error:  # pickling runs the user's code
        raise InputError(f"{quoted(name)} cannot be sent to a worker process: {error}") from None
    finally:
        if is_users:
            cloudpickle.unregister_pickle_by_value(module)
    if not is_users:
        return Heuristic(name, pickled=pickled)
    sources = local_sources(path.parent, [path])
    return Heuristic(name, pickled=pickled, folder=str(path.parent), sources=sources)
