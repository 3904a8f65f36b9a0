"""``marks.csv``: one row a student, which an instructor edits in a spreadsheet."""

import csv
import io
import math
import os
import re
from pathlib import Path

import pandas as pd

from ruinbook.coursework._assignments import WRITTEN
from ruinbook.coursework._identity import normalise_id

Row = dict[str, str]

MARKS_FORMAT = 1
COLUMNS = (
    *("student_id", "name", "visible", "hidden", "automatic", *WRITTEN, "adjustment", "total"),
    *("to_mark", "flags", "comment", "file", "fingerprint", "assignment", "format"),
)
_NUMBERS = ("visible", "hidden", "automatic", *WRITTEN, "adjustment", "total", "format")
# Text that starts with a letter is safe, unless it is a truth value, a date or a sum of money.
_CONVERTED = re.compile(
    r"(?i)(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\s./-]*\d"
    r"|(r|kr|chf|eur|gbp|usd)\s*[\d.,]+$"
)


def read_marks(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a ``marks.csv``, also after a spreadsheet has saved it.

    Returns
    -------
    DataFrame
        Indexed by student ID. Text comes without the apostrophe that guards it from a
        spreadsheet, a mark not yet entered is NaN, and ``total`` includes all that were entered.

    Examples
    --------
    >>> read_marks("marks/ruin/marks.csv")["total"].mean()  # doctest: +SKIP
    """
    rows = [with_total(row) for row in read_rows(Path(path))]
    table = pd.DataFrame(rows, columns=_header(rows))
    for column in _NUMBERS:
        table[column] = [number(text) if text else math.nan for text in table[column]]
    return table.drop(columns="format").set_index("student_id")


def number(text: str) -> float:
    return float(text.replace(",", ".")) if text else 0.0


def with_total(row: Row) -> Row:
    total = sum(number(row[column]) for column in ("automatic", *WRITTEN, "adjustment"))
    waiting = [question for question in row["to_mark"].split() if not row.get(question)]
    return row | {"total": f"{round(total, 6):g}", "to_mark": " ".join(waiting)}


def read_rows(path: Path) -> list[Row]:
    """Refuses any file that could not be written back without loss."""
    header, *lines = _read_table(path) or [[]]
    names = [name for name in header if name]
    if absent := [column for column in COLUMNS if column not in header]:
        raise ValueError(f"{path} is not a file of marks, or has lost columns: {', '.join(absent)}")
    if len(set(names)) < len(names):
        raise ValueError(f"{path} has two columns of one name; rename one")
    rows: dict[str, Row] = {}
    for position, line in enumerate(lines, start=2):
        if not any(cell.strip() for cell in line):
            continue
        where = f"{path}, row {position}"
        cells = dict(zip(header, line, strict=False))
        if any(cell and not "".join(header[i : i + 1]) for i, cell in enumerate(line)):
            raise ValueError(f"{where} has a cell under no heading; give its column one")
        row = _checked({name: cells.get(name, "") for name in names}, where)
        if row["student_id"] in rows:
            raise ValueError(f"{where} repeats the ID {row['student_id']}; keep one of its rows")
        rows[row["student_id"]] = row
    return list(rows.values())


def write_rows(path: Path, rows: list[Row]) -> None:
    """Replaces the file in one step, so that a failure leaves the old one whole."""
    header = _header(rows)
    draft = path.with_name(f".{path.name}.new")
    # Without the byte-order mark, Excel garbles accented names.
    with draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow(header)
        for row in rows:
            writer.writerow(_stored(column, row.get(column, "")) for column in header)
    draft.replace(path)


def _header(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys([*COLUMNS, *(column for row in rows for column in row)]))


def _read_table(path: Path) -> list[list[str]]:
    content = path.read_bytes()
    try:
        text = content.decode("utf-16" if content[:2] == b"\xff\xfe" else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True))
    except csv.Error as error:
        raise ValueError(f"{path} is not a CSV file ({error})") from None


def _checked(row: Row, where: str) -> Row:
    for column in COLUMNS:
        row[column] = row[column].strip() if column in _NUMBERS else row[column].removeprefix("'")
    if row["format"] not in {"", *map(str, range(1, MARKS_FORMAT + 1))}:
        raise ValueError(
            f"{where} is in format {row['format']}, too new for this release; upgrade ruinbook"
        )
    row["student_id"] = normalise_id(row["student_id"])
    if not row["student_id"]:
        raise ValueError(f"{where} has no student_id; fill it in, or delete the row")
    for column in _NUMBERS:
        if not re.fullmatch(r"([+-]?(\d+[.,]?\d*|[.,]\d+))?", row[column]):
            raise ValueError(f"{where}: {column} must be a number or empty, not {row[column]!r}")
        row[column] = row[column].replace(",", ".")
    for question, most in WRITTEN.items():
        if not 0 <= number(row[question]) <= most:
            raise ValueError(f"{where}: {question} must be from 0 to {most}, not {row[question]}")
    return row


def _stored(column: str, text: str) -> str:
    """An apostrophe goes before text that a spreadsheet might take for anything else."""
    is_our_text = column in COLUMNS and column not in _NUMBERS
    if is_our_text and text and (not text[0].isalpha() or _CONVERTED.match(text)):
        return f"'{text}"
    return text
