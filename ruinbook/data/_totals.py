"""Telling rows of totals from claims."""

import re

import numpy as np
from numpy.typing import NDArray

from ruinbook._types import FloatArray, IntArray
from ruinbook.data._cells import Row, filled, tidy
from ruinbook.data._layout import Layout

_TOTAL = (
    r"(?:grand |sub-? ?)?total(?:s|e|t|es)?|totaal|sum|summe|summa|somme|suma|gesamt(?:summe)?"
    r"|i alt|all claims|итого|合计|合計"
)
_STATISTIC = r"average|mean|median|count|max(?:imum)?|min(?:imum)?"
#: A quick test of a row in lower case, which every labelled total passes.
HINT = re.compile(r"tota|sum|somme|gesamt|i alt|all cl|итого|合|average|me(?:di)?an|count|max|min")
_MENTION = re.compile(rf"\b(?:{_TOTAL}|{_STATISTIC})\b")
_LABEL = re.compile(
    rf"\W*(?:\d+ )?(?:{_TOTAL}|{_STATISTIC})(?: (?:of )?(?:claims?|amounts?|paid|\d+))?\W*"
)


def is_total_label(cell: str) -> bool:
    """Whether the cell says nothing but "Total", "Grand total", "Average" or the like."""
    return _LABEL.fullmatch(tidy(cell).lower()) is not None


def find_totals(
    suspects: dict[int, Row],
    amounts: FloatArray,
    dated: NDArray[np.bool_],
    rows: IntArray,
    layout: Layout,
) -> list[int]:
    """The positions of the rows that are totals, as shown by their label and by their sum.

    A row with a date is a claim whatever it says: a car can be a "total loss".
    """
    undated = {position: row for position, row in sorted(suspects.items()) if not dated[position]}
    labels = {position: _label(row, layout) for position, row in undated.items()}
    claims = np.nan_to_num(amounts)
    claims[[position for position, label in labels.items() if label]] = 0
    running = np.append(0, np.cumsum(claims))
    totals: list[int] = []
    unlabelled = 0.0
    for position, row in undated.items():
        value, start = amounts[position], totals[-1] + 1 if totals else 0
        block, above = running[position] - running[start], running[position] - unlabelled
        if labels[position]:
            empty = np.isnan(value) and not re.search(r"\d", row[layout.amount])
            sums = block, above, running[-1] - unlabelled
            if not (empty or any(_adds_up(value, total, amounts.size) for total in sums)):
                fault = f"is labelled {labels[position]!r}, but is not the sum of the claims"
                raise _doubt(rows[position], fault)
            totals.append(position)
            continue
        bare = filled(row) == 1 < layout.usual_fill
        is_sum = (position - start > 1 and _adds_up(value, block, 1)) or (
            position > 1 and _adds_up(value, above, 1)
        )
        if is_sum and value > 0 and (bare or position == amounts.size - 1):
            if filled(row) < layout.usual_fill or _MENTION.search(" ".join(row).lower()):
                totals.append(position)
                unlabelled += value
            elif position > 2:
                raise _doubt(rows[position], "is the last, and is the sum of those above it")
        elif bare and totals and position == start and not np.isnan(value):
            raise _doubt(rows[position], "holds only a number, and follows a total")
    return totals


def _label(row: Row, layout: Layout) -> str:
    """The words that open the row, if they call it a total."""
    first = next(cell.strip() for cell in row if cell.strip())
    mentions = _MENTION.search(first.lower()) and filled(row) < layout.usual_fill
    return first if mentions or is_total_label(first) else ""


def _doubt(number: int, fault: str) -> ValueError:
    return ValueError(
        f"row {number} {fault}. Leave it out with skip_rows=[{number}], or pass totals=False if "
        "it is a claim"
    )


def _adds_up(value: float, total: float, terms: int) -> bool:
    # A spreadsheet adds the amounts before it rounds them for display.
    rounding = min(0.5 * terms**0.5, 1e-4 * abs(total)) if terms > 1 else 1e-6 * abs(total)
    return bool(abs(value - total) <= rounding + 1e-12 * abs(total))
