"""The folder of a run: each result is written as it comes, so that a killed run can resume."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from wmad import InputError
from wmad.files.atomic import check_writable, write_text, writing
from wmad.files.formats.delimited import as_csv_text, csv_text
from wmad_bench.results.rows import COLUMNS, Run
from wmad_bench.running.messages import Answer
from wmad_bench.suites import records
from wmad_bench.suites.records import Record

JOURNAL, RESULTS = "journal.jsonl", "results.csv"
_KEPT = ("status", "cause", "seconds", "order", "starts")


class Journal:
    """`journal.jsonl` keeps every answer ever given here. `results.csv` shows this run's."""

    def __init__(self, folder: Path) -> None:
        self._path, self._results = folder / JOURNAL, folder / RESULTS
        entries: list[tuple[Record, Answer]] = []
        if self._path.exists():
            entries = records.read_records(self._path, "journal", _entry, whole_lines_only=True)
        # Written anew, to drop a line that a kill cut short.
        records.write_records(self._path, "journal", (record for record, _ in entries))
        self._answers = {record["key"]: answer for record, answer in entries}

    def recall(self, run: Run) -> Answer | None:
        """An earlier answer, unless a repaired machine or this time limit could change it."""
        answer = self._answers.get(run.key)
        if answer is None or answer.status in ("error", "crash"):
            return None
        if answer.seconds is None:
            return answer
        if answer.status == "timeout":
            return answer if answer.seconds == run.time_limit else None
        return answer if answer.seconds <= run.time_limit else None

    def note(self, run: Run, answer: Answer, rows: Sequence[Mapping[str, object]]) -> None:
        given = {field: value for field, value in asdict(answer).items() if field in _KEPT}
        _append(self._path, records.line_of({"key": run.key, "answer": given}))
        _append(self._results, _csv(rows))

    def write_results(self, rows: Sequence[Mapping[str, object]]) -> None:
        write_text(self._results, csv_text([COLUMNS]) + _csv(rows))


@contextmanager
def open_journal(folder: Path, inputs: Iterable[Path]) -> Iterator[Journal]:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder / RESULTS, inputs)
    with records.locked(folder / JOURNAL, wait=False):
        yield Journal(folder)


def _entry(record: Record) -> tuple[Record, Answer]:
    answer = Answer(**record["answer"])
    if not isinstance(record["key"], str) or not isinstance(answer.seconds, float | int | None):
        raise InputError("the record is damaged")
    return record, answer


def _csv(rows: Sequence[Mapping[str, object]]) -> str:
    return csv_text([as_csv_text(v) if isinstance(v, str) else v for v in r.values()] for r in rows)


def _append(path: Path, text: str) -> None:
    with writing(path), path.open("ab") as stream:
        stream.write(text.encode(errors="backslashreplace"))
