"""The numbers each source prints, read from ``printed/<source>/*.csv``.

A file opens with ``# <exhibit>: <caption>``. Further ``#`` lines are comments. Then come a header
row and one row for each row of the exhibit, label first. An empty cell is one with no number.
"""

import csv
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path

_ROOT = Path(__file__).parent / "printed"

Cell = tuple[str, str]


@dataclass(frozen=True)
class Exhibit:
    """One printed table, or one group of numbers from a source's text."""

    name: str
    caption: str
    corner: str
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    numbers: dict[Cell, Decimal]

    def cell_name(self, cell: Cell) -> str:
        row, column = cell
        if len(self.columns) == 1:
            return row
        row_kind, _, column_kind = (part.strip() for part in self.corner.partition("\\"))
        return f"{_labelled(row_kind, row)}; {_labelled(column_kind, column)}"


def _labelled(kind: str, label: str) -> str:
    return f"{kind} = {label}" if kind and as_number(label) is not None else label


def as_number(label: object) -> float | None:
    """The label as a number, so that 0.1 finds the column printed as 0.10."""
    try:
        return float(str(label))
    except ValueError:
        return None


def last_digit(number: Decimal) -> float:
    """One unit of the last written digit."""
    return 10.0 ** int(number.as_tuple().exponent)


def sources() -> list[str]:
    """Every source that has a folder of printed numbers."""
    return sorted(path.name for path in _ROOT.iterdir() if path.is_dir())


def exhibits(source: str) -> dict[str, Exhibit]:
    """A source's exhibits by name. A source that prints no numbers has none."""
    found: dict[str, Exhibit] = {}
    for path in sorted((_ROOT / source).glob("*.csv")):
        exhibit = _read(path)
        if found.setdefault(exhibit.name, exhibit) is not exhibit:
            raise ValueError(f"{source} has two files for {exhibit.name!r}; rename one")
    return found


def _read(path: Path) -> Exhibit:
    lines = path.read_text(encoding="utf-8").splitlines()
    if not lines or not lines[0].startswith("# ") or ": " not in lines[0]:
        raise ValueError(f"{path.name} must open with '# <exhibit>: <caption>'")
    name, _, caption = lines[0][2:].partition(": ")
    header, *body = (
        [text.strip() for text in row]
        for row in csv.reader(line for line in lines if line.strip() and not line.startswith("#"))
    )
    rows, columns = tuple(row[0] for row in body), tuple(header[1:])
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        raise ValueError(f"{path.name} repeats a row or column label")
    numbers = {}
    for label, *texts in body:
        if len(texts) != len(columns):
            raise ValueError(f"{path.name}: row {label!r} needs {len(columns)} cells")
        for column, text in zip(columns, texts, strict=True):
            if text:
                numbers[label, column] = decimal(text, f"{path.name}, row {label!r}")
    return Exhibit(name, caption, header[0], rows, columns, numbers)


def decimal(text: str, where: str) -> Decimal:
    """Parse a written number, keeping its digits."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise ValueError(f"{where}: {text!r} is not a decimal number")
    return number
