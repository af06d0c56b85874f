"""What the heading of a column means, in its many spellings."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from wmad.files.table import Row

HEADER_SEARCH_ROWS = 100


def _by_spelling(spellings: Mapping[str, str]) -> dict[str, str]:
    return {spelling: name for name, words in spellings.items() for spelling in words.split()}


# Spellings are in lower case, without spaces or punctuation.
_FIELDS = _by_spelling(
    {
        "job": "job id jobid jobname jobno jobnumber 작업 작업명 작업번호",
        "group": "group groupid groupname groupno 그룹",
        "processing_time": "processingtime p pj pij duration proctime ptime processtime "
        "processingtimes 가공시간 처리시간 작업시간",
        "weight": "weight weights w wj wij 가중치",
        "earliness_weight": "earlinessweight earlyweight earlinesspenalty alpha α",
        "tardiness_weight": "tardinessweight tardyweight tardinesspenalty beta β",
        "due_date": "duedate d dj due duetime duedates 납기 공통납기",
        "release_date": "releasedate",
        "due_from": "duefrom",
        "objective": "objective",
        "start": "start starttime starts begin 시작 시작시간",
        "end": "end endtime ends finish finishtime completion completiontime 완료 완료시간",
    }
)
# These count only where no column has one of the spellings above.
_FALLBACKS = _by_spelling(
    {
        "job": "name task j",
        "group": "g class family",
        "processing_time": "time processing length",
        "due_date": "deadline",
    }
)
_TIME_UNITS = _by_spelling(
    {
        "milliseconds": "ms millisecond milliseconds",
        "seconds": "s sec secs second seconds 초",
        "minutes": "m min mins minute minutes 분",
        "hours": "h hr hrs hour hours 시간",
        "days": "d day days 일",
        "weeks": "wk week weeks 주",
    }
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def meaning(heading: str) -> tuple[str | None, bool, str | None]:
    """A heading's field, whether that is only a fallback, and its unit of time."""
    text = unicodedata.normalize("NFKC", heading[:100]).casefold()
    words = re.findall(r"[^\W_]+", _BRACKETS.sub(" ", text))
    units = [_TIME_UNITS.get(note.strip(" .")) for note in _BRACKETS.findall(text)]
    unit = next(filter(None, units), None)
    if len(words) > 1 and words[-1] in _TIME_UNITS and "".join(words) not in _FIELDS:
        unit = _TIME_UNITS[words.pop()]
        words = words[:-1] if words[-1] == "in" else words
    spelling = "".join(words)
    return _FIELDS.get(spelling) or _FALLBACKS.get(spelling), spelling in _FALLBACKS, unit


def header_score(cells: Sequence[str]) -> int:
    """How many different fields a row names."""
    return len({meaning(cell)[0] for cell in cells[:200] if cell} - {None})


def best_header(rows: Sequence[Row]) -> tuple[int, int]:
    """The score and the index of the likeliest header among the first rows."""
    scores = [header_score(row.cells) for row in rows[:HEADER_SEARCH_ROWS]]
    return max(scores, default=0), max(range(len(scores)), key=scores.__getitem__, default=0)


def holds_units(row: Row) -> bool:
    """A second header row, such as `-, min, -, min`."""
    cells = [cell.casefold().strip("()[]. ") for cell in row.cells]
    has_unit = any(cell in _TIME_UNITS for cell in cells) or all(
        cell[:1] in "([-" for cell in row.cells
    )
    return has_unit and not re.search(r"\d", "".join(cells))
