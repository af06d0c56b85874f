"""Writes the table of reading options into commands.md: `python docs/tabulate_options.py`."""

from pathlib import Path
from typing import get_origin

from wmad.files.reading import OPTIONS, Option

PAGE = Path(__file__).with_name("commands.md")
_BEGIN = "<!-- docs/tabulate_options.py writes what follows, from wmad/files/reading.py. -->"
_END = "<!-- The generated part ends here. -->"


def table() -> str:
    """Return the options as Markdown, section by section, between the two markers."""
    sections: dict[str, list[str]] = {}
    for name, option in OPTIONS.items():
        sections.setdefault(option.section, []).append(_row(name, option))
    parts = [
        "\n".join([f"| {section} | In Python | Meaning |", "|---|---|---|", *rows])
        for section, rows in sections.items()
    ]
    return "\n\n".join([_BEGIN, *parts, _END])


def _row(name: str, option: Option) -> str:
    flag = f"--{name.replace('_', '-')} {option.placeholder}".strip()
    keyword = name if option.example is None else f"{name}={option.example!r}"
    meaning = option.description
    if option.default is not None:
        meaning += f" The default is {option.default}."
    if get_origin(option.typed_as) is list:
        meaning += " Repeats."
    elif option.adds_up:
        meaning += " Repeats for a suite."
    cells = (f"`{flag}`", f"`{keyword}`", meaning)
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    text = PAGE.read_text("utf-8")
    before, after = text[: text.index(_BEGIN)], text[text.index(_END) + len(_END) :]
    PAGE.write_text(before + table() + after, "utf-8")
