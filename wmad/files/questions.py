"""Gathers all questions about a file into one message, which ends with options to paste.

A stage of reading raises its first question, with the options for the likelier answer. The file is
read again with those, until no question is left. So the options that are offered have been tried.
"""

import shlex
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeVar

from wmad.errors import AmbiguityError, InputError
from wmad.files.options_file import as_reading, combined
from wmad.files.reading import Reading

Value = TypeVar("Value")


def asking_once(read: Callable[[Reading], Value], reading: Reading) -> Value:
    """Return what `read` gives with these options, or raise an error with all its questions."""
    lines, answers = list[str](), list[str]()
    while True:
        try:
            value = read(combined(reading, _parsed(answers)) if answers else reading)
        except InputError as error:
            answer = error.answer if isinstance(error, AmbiguityError) else ""
            if not answer and not lines:
                raise
            if str(error) in lines:  # the answer has not settled it
                del answers[-1]
                break
            lines.append(str(error))
            if not answer or answer in answers:
                break
            answers.append(answer)
        else:
            if not lines:
                return value
            break
    if answers:
        lines.append(f"these are the likeliest answers, to check and add: {' '.join(answers)}")
    raise InputError("\n".join(lines))


def _parsed(answers: Sequence[str]) -> Reading:
    words, texts = shlex.split(" ".join(answers)), defaultdict(list)
    for flag, text in zip(words[::2], words[1::2], strict=True):
        texts[flag.removeprefix("--").replace("-", "_")].append(text)
    return as_reading(texts)
