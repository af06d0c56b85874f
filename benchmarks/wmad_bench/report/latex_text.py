"""Any text as LaTeX that plain pdflatex compiles, and about how wide it is set."""

import re
import unicodedata
from collections.abc import Iterable

_MARKS = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}


def _commands(letters: str, names: str, form: str) -> dict[str, str]:
    return {letter: form % name for letter, name in zip(letters, names.split(), strict=True)}


# What LaTeX's own fonts have beyond ASCII.
_COMMANDS = (
    _commands("ßæÆœŒøØłŁı–—…", "ss ae AE oe OE o O l L i textendash textemdash dots", r"\%s{}")
    | _commands("×±·−≤≥≠≈→∞µ", "times pm cdot relax- le ge ne approx to infty mu", r"$\%s$")
    | _commands("αβγδεζηθ", "alpha beta gamma delta varepsilon zeta eta theta", r"$\%s$")
    | _commands("ικλμνξπρστ", "iota kappa lambda mu nu xi pi rho sigma tau", r"$\%s$")
    | _commands("υφχψωΓΔΘΛ", "upsilon varphi chi psi omega Gamma Delta Theta Lambda", r"$\%s$")
    | _commands("ΞΠΣΥΦΨΩ", "Xi Pi Sigma Upsilon Phi Psi Omega", r"$\%s$")
)
_ACCENTS = _commands(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
    "` ' ^ ~ = u . \" r H v d c",
    r"\%s",
)

# Upper bounds on the widths of Computer Modern's letters, in ems. Any other counts as a W.
_WIDEST, _CODE_POINT = 1.03, 6.0
_EMS = {
    letter: ems
    for letters, ems in {
        "il.,:;!'": 0.28,
        "fj- ": 0.34,
        "rst()": 0.4,
        "cez": 0.45,
        "0123456789ago/_*": 0.5,
        "bdhknpquvxy": 0.56,
        "wABCDEFGHIJKLNOPQRSTUVXYZ=+": 0.79,
        "m%#": 0.84,
    }.items()
    for letter in letters
}


def escaped(text: str) -> str:
    """A letter that LaTeX lacks is printed as its code point, as `preface` explains."""
    spelled = "".join(_spelling(letter) or _code_point(letter) for letter in text)
    return re.sub(r"([-' ])(?=\1)", r"\1{}", spelled)  # TeX would join two of these into one


def preface(texts: Iterable[str]) -> str:
    """What must stand before these texts, if they hold letters that LaTeX lacks."""
    if all(_spelling(letter) for text in texts for letter in text):
        return ""
    return (
        "% Plain pdflatex lacks some letters of this table, which it prints as [U+code point].\n"
        "% If your document is set up for those letters, this in its preamble prints them:\n"
        "%   \\newcommand{\\wmadletter}[2]{#2}\n"
        "\\providecommand{\\wmadletter}[2]{{[U+#1]}}%\n"
    )


def ems(text: str) -> float:
    return sum(_EMS.get(letter, _WIDEST) if _spelling(letter) else _CODE_POINT for letter in text)


def _spelling(letter: str) -> str | None:
    if letter in _MARKS or " " <= letter <= "~":
        return _MARKS.get(letter, letter)
    parts = unicodedata.normalize("NFD", letter)
    base, accent = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and accent in _ACCENTS:
        return f"{_ACCENTS[accent]}{{{base}}}"
    return _COMMANDS.get(letter)


def _code_point(letter: str) -> str:
    code = f"{ord(letter):04X}"
    return rf"\wmadletter{{{code}}}{{{letter if letter.isprintable() else f'[U+{code}]'}}}"
