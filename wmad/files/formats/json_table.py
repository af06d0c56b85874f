"""JSON tables: a list of objects, an object of columns, or either under one key."""

import json
import re
from itertools import accumulate
from typing import Any

from wmad.errors import InputError, quoted
from wmad.files.table import Native, Row, Table, cell_text, check_extent, filled_rows
from wmad.files.tables.headings import header_score, meaning
from wmad.files.tables.spellings import Topic
from wmad.instance import check_job_count
from wmad.limits import MAX_CELLS, MAX_JSON_DEPTH

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_NEXT_SIBLING = re.compile(r"[}\]][\s,]*+[{\[]")
_SHAPE = 'the JSON holds no table; give a list of objects, one for each job, or {"jobs": [...]}'


def looks_like_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}\']|\[\s*([\[{\]"\d]|$))', text))


def read_json(text: str) -> Table:
    """Row 1 is the first job, as JSON has no header."""
    table, beside = _table_in(parse_json(text, keep_number_text=True))
    objective = beside.pop("objective") if beside.get("objective") in ("wmad", "total") else None
    rows = _rows(table)
    cells = (Row(number, [cell_text(value) for value in row]) for number, row in enumerate(rows))
    header, *body = filled_rows(cells) or [Row(0, [])]
    return Table(
        [Row(1, header.cells), *body],
        objective=objective,
        extras=_extras(beside),
        has_header=bool(table) and isinstance(table[0], dict),
    )


def parse_json(text: str, keep_number_text: bool = False) -> Any:
    """Parse one document, or JSON Lines as a list, within the limits."""
    _check_limits(text)
    number = Native if keep_number_text else None
    decoder = json.JSONDecoder(
        parse_int=number,
        parse_float=number,
        parse_constant=number,
        object_pairs_hook=_without_repeats,
    )
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not text.lstrip().startswith("{"):
                raise
            return decoder.decode("[" + re.sub(r"\}(\s*\n\s*)\{", r"},\1{", text) + "]")
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: the JSON is not valid: {error.msg.lower()}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or a number is too long") from None


def _check_limits(text: str) -> None:
    """Before parsing, which would take far more time and memory."""
    _check_depth(text[:100_000])
    check_extent(0, text.count(","))
    siblings = len(_NEXT_SIBLING.findall(text))
    check_job_count(siblings + 1)
    if text.count("[") + text.count("{") - siblings > MAX_JSON_DEPTH:
        _check_depth(text)


def _check_depth(text: str) -> None:
    brackets = re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text))
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets[:MAX_CELLS])
    if any(depth > MAX_JSON_DEPTH for depth in depths):
        raise InputError(
            f"the JSON passes the limit of {MAX_JSON_DEPTH} levels of nesting; "
            "use a flat list of jobs"
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"a JSON object has the key {quoted(key)} twice")
        entries[key] = value
    return entries


def _table_in(document: Any) -> tuple[Any, dict[str, Any]]:
    """The table, and the keys that stand beside it."""
    if not isinstance(document, dict):
        return document, {}

    def without(*keys: str) -> dict[str, Any]:
        return {key: value for key, value in document.items() if key not in keys}

    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        rows = [document["columns"], *document["data"]]  # pandas' "split"
        return rows, without("columns", "data", "index")
    if header_score(list(document)) > 1 and all(isinstance(v, dict) for v in document.values()):
        labels = {label: None for column in document.values() for label in column}  # its default
        check_extent(0, len(labels) * len(document))
        rows = [[column.get(label) for column in document.values()] for label in labels]
        return [list(document), *rows], {}
    lists = {key: value for key, value in document.items() if isinstance(value, list) and value}
    if key := _key_of_jobs(lists):
        return _with_shared_fields(lists[key], without(key, *_pandas_keys(document)))
    nested = [key for key, value in document.items() if isinstance(value, dict)]
    columns = {key: value for key, value in lists.items() if not meaning(key).topic}
    if columns:
        return _from_columns(document, lists, columns)
    nested = [key for key in nested if len(nested) == 1 or _holds_jobs(document[key])]
    if len(nested) != 1:
        return None, {}
    table, beside = _table_in(document[nested[0]])
    return table, without(nested[0]) | beside


def _key_of_jobs(lists: dict[str, list[Any]]) -> str | None:
    scores = {
        key: header_score(list(map(str, value[0])))
        for key, value in lists.items()
        if isinstance(value[0], dict | list) and not meaning(key).topic
    }
    keys = [key for key in scores if scores[key] > 1] or [key for key in scores if scores[key]]
    if len(keys) > 1:
        raise InputError("the JSON holds more than one table of jobs; keep one")
    if not keys:  # its headings are unknown, and are listed or named later
        keys = [key for key in scores if isinstance(lists[key][0], dict) or header_score([key])]
    return keys[0] if len(keys) == 1 else None


def _holds_jobs(value: dict[str, Any]) -> bool:
    return bool(header_score([key for key in value if isinstance(value[key], list)]))


def _pandas_keys(document: dict[str, Any]) -> list[str]:
    schema = document.get("schema")
    return ["schema"] if isinstance(schema, dict) and "pandas_version" in schema else []


def _with_shared_fields(jobs: list[Any], beside: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A common due date beside the jobs is theirs, and so is a list with a value for each."""
    if not all(isinstance(job, dict) for job in jobs):
        return jobs, beside
    own_fields = {meaning(key).field for key in {key for job in jobs for key in job}}
    for key, value in list(beside.items()):
        field = meaning(key).field
        if field == "due_date" and isinstance(value, Native):
            value = [value] * len(jobs)
        is_column = isinstance(value, list) and len(value) == len(jobs)
        if is_column and meaning(key).is_sure and field not in {*own_fields, "job", "group"}:
            jobs = [job | {key: own} for job, own in zip(jobs, value, strict=True)]
            del beside[key]
    return jobs, beside


def _from_columns(
    document: dict[str, Any], lists: dict[str, list[Any]], plain: dict[str, list[Any]]
) -> tuple[Any, dict[str, Any]]:
    """An object of lists. A number among them holds for every job."""
    fields = {key: value for key, value in lists.items() if meaning(key).field} or plain
    count, *other_counts = set(map(len, fields.values()))
    if other_counts:
        raise InputError("the JSON's lists differ in length; give one value for each job")
    columns = {key: value for key, value in lists.items() if len(value) == count}
    for key, value in document.items():
        # A lone "R" is more often a setting of the generator than a release date.
        if isinstance(value, Native) and meaning(key).field != "release_date":
            check_extent(0, count * len(columns))
            columns[key] = [value] * count
    beside = {key: value for key, value in document.items() if key not in columns}
    return [list(columns), *map(list, zip(*columns.values(), strict=True))], beside


def _extras(beside: dict[str, Any], prefix: str = "") -> dict[str, list[str]]:
    """Each key's values as cells. The keys of an object such as "meta" count one by one."""
    extras: dict[str, list[str]] = {}
    for key, value in beside.items():
        if isinstance(value, dict) and value and not meaning(key).topic:
            extras |= _extras(value, f"{prefix}{key}.")
        elif isinstance(value, dict):
            is_by_name = len(value) > 1 and all(isinstance(v, dict) for v in value.values())
            is_one_thing = meaning(key).topic is Topic.MACHINE and not is_by_name
            values = [value] if is_one_thing else list(value if is_by_name else value.values())
            extras[prefix + key] = list(map(cell_text, values))
        else:
            extras[prefix + key] = list(
                map(cell_text, value if isinstance(value, list) else [value])
            )
    return extras


def _rows(table: Any) -> list[list[Any]]:
    if not isinstance(table, list):
        raise InputError(_SHAPE)
    check_job_count(len(table) - 1)
    if all(isinstance(row, list) for row in table):
        return table
    if not all(isinstance(row, dict) for row in table):
        raise InputError(_SHAPE)
    keys = list({key: None for row in table for key in row})
    check_extent(0, len(keys) * len(table))
    return [keys, *([row.get(key) for key in keys] for row in table)]
