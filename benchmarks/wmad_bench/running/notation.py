"""Reads `label=file.py:function(name=value)`. Nothing in it is ever evaluated."""

import ast
import re
from pathlib import Path
from typing import NamedTuple

from wmad import InputError
from wmad.errors import quoted
from wmad_heur import HEURISTICS

_BUILT_IN = re.compile(rf"()({'|'.join(map(re.escape, HEURISTICS))})\s*(\(.*)?", re.DOTALL)
_USERS = re.compile(r"(.+?):([\w.]+)\s*(\(.*)?", re.DOTALL)


class Notation(NamedTuple):
    label: str  # by default, the whole text
    location: str  # a file or a module; empty for a built-in heuristic
    function: str
    parameters: dict[str, object]


def parse_notation(text: str) -> Notation:
    label, rest = _split_label(text)
    parts = _BUILT_IN.fullmatch(rest) or _USERS.fullmatch(rest)
    if not parts or not label:
        raise InputError(
            f"a heuristic is {', '.join(HEURISTICS)}, file.py:function or "
            f"module:function, not {quoted(text)}"
        )
    location, function, brackets = parts.groups()
    return Notation(label, location, function, _parameters(brackets or "()"))


def _split_label(text: str) -> tuple[str, str]:
    label, mark, rest = text.partition("=")
    unlabelled = _USERS.fullmatch(text)
    is_in_path = unlabelled and "=" in unlabelled[1] and Path(unlabelled[1]).is_file()
    is_in_brackets = label.count("(") > label.count(")")
    if not mark or is_in_path or is_in_brackets:
        return text, text
    return label.strip(), rest.strip()


def _parameters(brackets: str) -> dict[str, object]:
    try:
        call = ast.parse(f"function{brackets}", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        call = None
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)) or call.args:
        raise InputError(f"parameters are written (name=value, ...), not {quoted(brackets)}")
    parameters: dict[str, object] = {}
    for keyword in call.keywords:
        if keyword.arg is None or keyword.arg in parameters:
            raise InputError(f"each parameter is named once, unlike in {quoted(brackets)}")
        try:
            parameters[keyword.arg] = ast.literal_eval(keyword.value)
        except (ValueError, TypeError):
            raise InputError(
                f"the parameter {keyword.arg} takes a literal such as 0.1, 'text', True or [1, 2], "
                f"not {quoted(ast.unparse(keyword.value))}"
            ) from None
    return parameters
